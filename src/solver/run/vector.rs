//! Runs a loop with the widest vector instructions that the processor has.

/// Calls `work`, compiled for AVX2 where that is present and for the baseline (SSE2, NEON)
/// elsewhere. Only inlined code gains, so mark the closure and its loops `#[inline(always)]`.
#[inline(always)]
pub fn widest<T>(work: impl FnOnce() -> T) -> T {
    #[cfg(target_arch = "x86_64")]
    if std::arch::is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: the processor was just seen to have AVX2.
        return unsafe { with_avx2(work) };
    }
    work()
}
