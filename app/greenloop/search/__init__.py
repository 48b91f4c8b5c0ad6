"""The methods that find a front, behind one interface."""
