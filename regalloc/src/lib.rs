//! Register allocators for any machine, with a symbolic checker.
