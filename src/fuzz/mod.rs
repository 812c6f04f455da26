//! The parsers, as a fuzzer calls them.
