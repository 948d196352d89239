"""Public transport by its timetable: GTFS feeds to the best journey at each minute."""
