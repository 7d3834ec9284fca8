//! Scopes, types, overloading, inference and layout for compiler front ends.
