//! Online use: a loss that may change each round.

use std::ops::ControlFlow;

use nought_oracles::Objective;
use nought_protocol::check;

use crate::{Descent, Error, Estimator, Progress, Rule, Run, RunError, Stop};

/// Plays a gradient method round by round, and sums f_k(x_k) − f_k(u) for a fixed comparator u.
///
/// With one loss and u = x*, [`mean`](Self::mean) is what Novitskii's Theorem 1 bounds.
///
/// ```
/// use nought_methods::{Descent, Regret, Schedule, Scheme, Sgd};
///
/// let rule = Sgd::new(&[3.0], Schedule::power(0.5, 1.0))?;
/// let mut method = Descent::new(rule, Scheme::central_sphere(), 0.1)?;
/// let mut regret = Regret::new(&[0.0])?;
/// for target in [1.0, -1.0].into_iter().cycle().take(1000) {
///     let mut loss = move |x: &[f64]| (x[0] - target).powi(2);
///     regret.play(&mut method, &mut loss.clone(), &mut loss)?;
/// }
/// assert!(regret.mean() < 0.02);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Regret {
    comparator: Vec<f64>,
    total: f64,
    progress: Progress,
    values: Vec<f64>,
}

impl Regret {
    /// No regret yet, against the point `comparator`.
    pub fn new(comparator: &[f64]) -> Result<Self, Error> {
        check::point("comparator", comparator)?;
        let comparator = comparator.to_vec();
        Ok(Self { comparator, total: 0.0, progress: Progress::default(), values: vec![] })
    }

    /// Plays one round, which is one iteration, and returns that round's regret.
    ///
    /// The method sees only `objective`, which may be noisy. `loss` is the round's true loss, and
    /// only keeps the score. A method that has stopped stays where it is, and is still charged.
    pub fn play<R: Rule, E: Estimator>(
        &mut self,
        method: &mut Descent<R, E>,
        objective: &mut (impl Objective + ?Sized),
        mut loss: impl FnMut(&[f64]) -> f64,
    ) -> Result<f64, RunError> {
        let mut spent = Progress::default();
        let mut round = || {
            let x = method.rule().query();
            check::length("comparator", self.comparator.len(), x.len())?;
            let losses = [loss(x), loss(&self.comparator)];
            check::point("loss", &losses)?;
            let run = Run::new().iterations(1);
            let carry_on = |_: &_, _| ControlFlow::Continue(());
            match run.drive(method, objective, &mut self.values, &mut spent, carry_on)? {
                Stop::Failed => Err(Error::Diverged.into()),
                _ => Ok(losses[0] - losses[1]),
            }
        };
        let outcome = round();
        self.progress.evaluations += spent.evaluations;
        let regret = outcome.map_err(|cause| RunError::new(cause, method, self.progress))?;
        self.progress.iterations += 1;
        self.total += regret;
        Ok(regret)
    }

    /// The sum over the rounds played.
    pub fn total(&self) -> f64 {
        self.total
    }

    /// The regret per round, or 0 before the first.
    pub fn mean(&self) -> f64 {
        self.total / self.progress.iterations.max(1) as f64
    }

    /// The rounds played, as iterations, and the evaluations that they took.
    pub fn progress(&self) -> Progress {
        self.progress
    }
}
