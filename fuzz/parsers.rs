//! One binary for all parsers, since each build takes minutes. See `src/fuzz`.
#![no_main]

use std::sync::LazyLock;

/// The first line of every input begins with this, so that a run can keep to one parser.
static ONLY: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if input.starts_with(ONLY.as_bytes()) {
        rejig::fuzz::run(input);
    }
});
