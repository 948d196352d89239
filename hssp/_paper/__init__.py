"""The method of Sinthamrongruk and Dahal (SKIMA 2016) as published, and their experiment."""
