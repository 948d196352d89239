"""Planning, re-planning, adjusting and staffing. All go through `solve`: pose, search, time, check."""
