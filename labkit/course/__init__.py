"""The notebooks as a course: opening them, refreshing their outputs and publishing them."""
