"""The parts that apps are built from. They know no paper, and are not public."""
