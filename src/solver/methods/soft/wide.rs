//! Positive numbers with a far wider exponent than an `f64` has. Sums of `exp(length)` over the
//! paths of a long plan then need only additions and multiplications.

const FRACTION: u32 = 34;
const DROPPED: u32 = 52 - FRACTION;
const ONE: i64 = 1f64.to_bits() as i64;
/// Seen from a frame, numbers are cut off at these powers of two. The product of a huge and a tiny
/// one is then still huge, so a move whose price is out of sight is refused.
const SMALLEST: i64 = -250 << FRACTION;
const LARGEST: i64 = 500 << FRACTION;

/// The bits of a float, with more of them for the exponent. They order as the numbers do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Wide(i64);

/// A power of two, in units of which nearby numbers are plain floats.
#[derive(Clone, Copy, Debug)]
pub struct Frame(i64);

impl Wide {
    pub const ZERO: Self = Self(-1 << 61);

    pub fn exp(power: f64) -> Self {
        let bits = (power * std::f64::consts::LOG2_E).clamp(-1e8, 1e8);
        Frame((bits.floor() as i64) << FRACTION).wide((bits - bits.floor()).exp2())
    }

    #[inline(always)]
    pub fn frame(self) -> Frame {
        Frame(self.0 >> FRACTION << FRACTION)
    }

    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let frame = self.max(other).frame();
        frame.wide(frame.plain(self) + frame.plain(other))
    }

    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        self.frame().wide(self.frame().plain(self) * factor)
    }

    /// `numerator` over this.
    #[inline(always)]
    pub fn dividing(self, numerator: f64) -> Self {
        self.frame().inverse().wide(numerator / self.frame().plain(self))
    }
}

impl Frame {
    #[inline(always)]
    pub fn plain(self, number: Wide) -> f64 {
        f64::from_bits((((number.0 - self.0).clamp(SMALLEST, LARGEST) << DROPPED) + ONE) as u64)
    }

    #[inline(always)]
    pub fn wide(self, plain: f64) -> Wide {
        Wide(((plain.to_bits() as i64 - ONE) >> DROPPED) + self.0)
    }

    #[inline(always)]
    pub fn inverse(self) -> Self {
        Self(-self.0)
    }
}

/// `exp(power)` for a power from 0 on, to within 0.02% and no further than `exp(60)`.
#[inline(always)]
pub fn factor(power: f64) -> f64 {
    let bits = power.min(60.0) * std::f64::consts::LOG2_E;
    let whole = bits as i64;
    let x = bits - whole as f64;
    let rest = 1.0 + x * (0.695_976 + x * (0.224_940 + x * 0.079_084));
    f64::from_bits((rest.to_bits() as i64 + (whole << 52)) as u64)
}

/// The natural logarithm to within 0.02%, also close to 1. Zero gives a large negative number.
#[inline(always)]
pub fn logarithm(number: f64) -> f64 {
    let bits = number.to_bits() as i64;
    let whole = (bits - std::f64::consts::FRAC_1_SQRT_2.to_bits() as i64) >> 52;
    let rest = f64::from_bits((bits - (whole << 52)) as u64);
    let x = (rest - 1.0) / (rest + 1.0);
    whole as f64 * std::f64::consts::LN_2 + x * (2.0 + x * x * (2.0 / 3.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logarithm_is_close_also_near_one() {
        let numbers = [1e-9, 0.7, 0.999, 1.0001, 1.4, 1e30];
        assert!(numbers.iter().all(|&x| (logarithm(x) / x.ln() - 1.0).abs() < 2e-4));
    }

    #[test]
    fn sums_and_products_hold_far_beyond_the_range_of_a_float() {
        let (large, twice) = (Wide::exp(5000.0), Wide::exp(5000.0 + 2f64.ln()));
        let ratio = |number: Wide| twice.frame().plain(number) / twice.frame().plain(twice);
        let results = [large.plus(large), large.times(2.0), twice.plus(Wide::ZERO)];
        assert!(results.iter().all(|&result| (ratio(result) - 1.0).abs() < 1e-8));
        let product =
            large.frame().plain(large) * large.frame().inverse().plain(large.dividing(3.0));
        assert!((product - 3.0).abs() < 1e-8);
        assert!(
            (0..600).map(|n| f64::from(n) / 10.0).all(|x| (factor(x) / x.exp() - 1.0).abs() < 2e-4)
        );
    }
}
