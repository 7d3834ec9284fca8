//! Scanner generator: regular expressions to minimal automata to fast scanners.
