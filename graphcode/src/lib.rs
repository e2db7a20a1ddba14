//! Alan graphcode.
