//! Typed three-address code with a builder, text form, verifier and interpreter.
