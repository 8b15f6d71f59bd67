"""Where does the section yield? Means, deviations and β of every element."""
