"""Does the section stand? Its safety factor, and the probability that this is below one."""
