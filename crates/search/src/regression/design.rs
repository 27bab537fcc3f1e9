//! Where the regression search puts its trials.

use nought_sampling::Stream;
use nought_surrogate::{HalfSpace, Region, project};

/// The share of trials on the rim, which say most about the slope. The others lie from this radius
/// outwards, and tell the slope from the higher terms.
const RIM_SHARE: f64 = 0.3;
const INNERMOST: f64 = 0.35;
/// How far, in radii, a repeat is moved to renew noise that is a fixed function of the point.
const JITTER: f64 = 1e-5;
/// The share of trials that may go past the last point that worked.
const PROBING_SHARE: f64 = 0.7;

/// The trials of one round.
#[derive(Debug, Default)]
pub(super) struct Design {
    /// What a trial must satisfy, in the region's own coordinates. Trials that `probe` may take the
    /// second set, and so learn where a wall is.
    pub(super) limits: Vec<HalfSpace>,
    pub(super) probing_limits: Option<Vec<HalfSpace>>,
    /// Whether trials come in mirrored pairs. Those give the better slope, and single points the
    /// sooner curvature.
    pub(super) paired: bool,
    /// Whether the repeat of the centre is moved a little.
    pub(super) jittered: bool,
    /// The points to repeat in place of new ones.
    pub(super) repeats: Vec<Vec<f64>>,
    pub(super) drawn: usize,
    pub(super) mirror_image: Option<Vec<f64>>,
}

impl Design {
    pub(super) fn draw(&mut self, region: &Region, stream: &mut Stream) -> Vec<f64> {
        self.drawn += 1;
        if self.drawn > 2 && !self.repeats.is_empty() {
            return self.repeats[stream.index(self.repeats.len())].clone();
        }
        // A round opens with the centre and a repeat, which shows the noise.
        if self.drawn <= 1 + usize::from(!self.jittered) {
            return region.centre().to_vec();
        }
        let mut u = self.mirror_image.take().unwrap_or_else(|| {
            let radius = match self.drawn {
                2 => JITTER,
                _ => (INNERMOST + (1.0 - INNERMOST) * stream.unit() / (1.0 - RIM_SHARE)).min(1.0),
            };
            let mut u = vec![0.0; region.centre().len()];
            stream.sphere(&mut u);
            u.iter_mut().for_each(|u| *u *= radius);
            self.mirror_image =
                (self.paired && self.drawn > 2).then(|| u.iter().map(|u| -u).collect());
            u
        });
        let probing = self.probing_limits.as_ref().filter(|_| stream.unit() < PROBING_SHARE);
        project(&mut u, probing.unwrap_or(&self.limits));
        region.point(&u)
    }
}
