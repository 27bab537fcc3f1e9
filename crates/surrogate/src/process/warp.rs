//! The scale on which values are modelled: w = ln(1 + κz) / ln(1 + κ), with z = (y − floor) / unit.
//!
//! It is linear as κ → 0. A large κ tames walls, and makes noise that grows with y additive.
//!
//! Reference: E. Snelson, C. Rasmussen and Z. Ghahramani, *Warped Gaussian Processes*, 2004.

/// Tukey's fence: a value this many interquartile ranges below the lower quartile is an outlier.
const FENCE: f64 = 3.0;
/// No value counts as further than this many units below the floor, or the second number above.
const DEEPEST: f64 = 1e3;
const HIGHEST: f64 = 1e6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Warp {
    floor: f64,
    unit: f64,
    /// κ, and ln(1 + κ).
    bend: f64,
    norm: f64,
}

/// A warped value w with ln(dw/dz), and the derivatives of both by ln κ.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Warped {
    pub(super) value: f64,
    pub(super) change: f64,
    pub(super) log_slope: f64,
    pub(super) log_slope_change: f64,
}

impl Warp {
    /// A warp that takes the lowest of `values` to 0 and their median to 1, unless all are equal.
    pub(super) fn new(values: &[f64]) -> Option<Self> {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        let last = sorted.len().checked_sub(1)?;
        let (low, high) = (sorted[last / 4], sorted[last - last / 4]);
        let fence = if high > low { low - FENCE * (high - low) } else { f64::NEG_INFINITY };
        let floor = *sorted.iter().find(|&&value| value >= fence)?;
        let unit = sorted[last / 2..].iter().map(|value| value - floor).find(|&rise| rise > 0.0)?;
        unit.is_normal().then_some(Self { floor, unit, bend: 1.0, norm: std::f64::consts::LN_2 })
    }

    /// The κ at which it bends over a range of `width` in y.
    pub(super) fn bend_at(&self, width: f64) -> f64 {
        self.unit / width
    }

    /// The same with κ = `bend`.
    pub(super) fn bent(self, bend: f64) -> Self {
        Self { bend, norm: libm::log1p(bend), ..self }
    }

    /// Below the floor it goes on straight.
    pub(super) fn apply(&self, y: f64) -> Warped {
        let x = self.bend * ((y - self.floor) / self.unit).clamp(-DEEPEST, HIGHEST);
        let (log, share) = if x > 0.0 { (libm::log1p(x), x / (1.0 + x)) } else { (x, x) };
        let (value, growth) = (log / self.norm, self.bend / (1.0 + self.bend) / self.norm);
        Warped {
            value,
            change: share / self.norm - value * growth,
            log_slope: -log.max(0.0),
            log_slope_change: 1.0 - share.max(0.0) - growth,
        }
    }

    /// ln(dw/dz) at the floor, which [`Warped::log_slope`] leaves out.
    pub(super) fn log_slope_at_floor(&self) -> f64 {
        libm::log(self.bend / self.norm)
    }

    /// The y of `w`.
    pub(super) fn invert(&self, w: f64) -> f64 {
        let x = if w > 0.0 { libm::expm1(w * self.norm) } else { w * self.norm };
        self.floor + self.unit * x / self.bend
    }

    /// d²y/dw² at `w`.
    pub(super) fn curvature(&self, w: f64) -> f64 {
        if w > 0.0 { self.norm * self.stretch(w) } else { 0.0 }
    }

    /// dy/dw at `w`.
    pub(super) fn stretch(&self, w: f64) -> f64 {
        self.unit * self.norm / self.bend * libm::exp(w.max(0.0) * self.norm)
    }
}
