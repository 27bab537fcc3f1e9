//! A SIMD vector with the operators of a number, so that one formula serves one point and several.

use std::ops::{Add, Div, Mul, Sub};

use pulp::{Scalar, Simd};

/// The most lanes on any CPU.
pub(crate) const MOST_LANES: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<S: Simd>(S, S::f64s);

impl Lanes<Scalar> {
    #[inline(always)]
    pub(crate) fn one(number: f64) -> Self {
        Self(Scalar, number)
    }

    #[inline(always)]
    pub(crate) fn number(self) -> f64 {
        self.1
    }
}

impl<S: Simd> Lanes<S> {
    /// `number` in every lane.
    #[inline(always)]
    pub(crate) fn splat(simd: S, number: f64) -> Self {
        Self(simd, simd.splat_f64s(number))
    }

    /// The first of `numbers`, with zeros past their end.
    #[inline(always)]
    pub(crate) fn load(simd: S, numbers: &[f64]) -> Self {
        match S::as_simd_f64s(numbers).0.first() {
            Some(&whole) => Self(simd, whole),
            None => Self(simd, simd.partial_load_f64s(numbers)),
        }
    }

    /// Writes as many lanes as `out` has room for.
    #[inline(always)]
    pub(crate) fn store(self, out: &mut [f64]) {
        match S::as_mut_simd_f64s(out) {
            ([whole, ..], _) => *whole = self.1,
            (_, rest) => self.0.partial_store_f64s(rest, self.1),
        }
    }

    /// `self` − a·b, with one rounding where the CPU can.
    #[inline(always)]
    pub(crate) fn less_product(self, a: Self, b: f64) -> Self {
        Self(self.0, self.0.negate_mul_add_e_f64s(a.1, self.0.splat_f64s(b), self.1))
    }

    #[inline(always)]
    pub(crate) fn sum(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    #[inline(always)]
    pub(crate) fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    /// Each lane, or `least` if it is less or NaN.
    #[inline(always)]
    pub(crate) fn at_least(self, least: f64) -> Self {
        let (simd, least) = (self.0, self.0.splat_f64s(least));
        Self(simd, simd.select_f64s(simd.greater_than_f64s(self.1, least), self.1, least))
    }

    /// The floats whose exponent fields are the lowest bits of these.
    #[inline(always)]
    pub(crate) fn as_exponents(self) -> Self {
        let (simd, bits) = (self.0, self.0.transmute_u64s_f64s(self.1));
        Self(simd, simd.transmute_f64s_u64s(simd.mul_u64s(bits, simd.splat_u64s(1 << 52))))
    }
}

macro_rules! operator {
    ($operator:ident, $method:ident, $instruction:ident) => {
        impl<S: Simd> $operator for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.1))
            }
        }

        impl<S: Simd> $operator<f64> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(Self::splat(self.0, other))
            }
        }

        impl<S: Simd> $operator<Lanes<S>> for f64 {
            type Output = Lanes<S>;

            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                Lanes::splat(other.0, self).$method(other)
            }
        }
    };
}

operator!(Add, add, add_f64s);
operator!(Sub, sub, sub_f64s);
operator!(Mul, mul, mul_f64s);
operator!(Div, div, div_f64s);

/// Every instruction level that this CPU offers.
#[cfg(test)]
pub(crate) fn levels() -> Vec<pulp::Arch> {
    let levels = [pulp::Arch::Scalar, pulp::Arch::new()].into_iter();
    #[cfg(target_arch = "x86_64")]
    let levels = levels.chain(pulp::x86::V3::try_new().map(pulp::Arch::V3));
    levels.collect()
}
