"""The parts of the main screen: the panes, the frames around them, and the bars."""
