//! Which search opens a run, and which follows it: a pure function of the problem, of where the
//! search stands, and of the budget.
//!
//! - The broad search has a whole box, integers and choices.
//! - The trust search suits few evaluations, a faint signal and common random numbers. Both give way
//!   once they have converged, or have had their share of a long run with a clear signal. They keep a
//!   run with constraints, integers or choices.
//! - The portfolio suits many evaluations, and costs next to nothing.
//! - In many variables, the two-point descent suits noise until the budget can pay for Newton steps,
//!   and interpolation an exact function on a short budget. What needs a model is searched in parts.
//! - The regression suits bounds, walls, discrete noise, many earlier values and asynchronous runs,
//!   until it converges.

use super::Choice;
use crate::regression::MAX_DIMENSION as MOST_REGRESSED;
use crate::trust::{self, Status, USUAL_DIMENSION};

// The models' shares, in evaluations a variable.
/// They keep a run that has less than this left, counting two more variables.
const SHORT: u64 = 100;
/// Of a longer run the trust search has this much, and of one longer than the second number only its
/// opening: the objective is then cheap, and the start a small part of the work.
const SHARE: u64 = 60;
const LONG: u64 = 2000;
/// So too in more variables than this, where that much of it costs seconds and gains nothing.
const SHARE_DIMENSION: usize = 10;
/// The broad search has this many, up to the second number in all.
const BROAD_SHARE: (u64, u64) = (400, 2000);
/// In more reals than it can polish, it has half of the budget up to this much in all. The portfolio
/// needs the second number for each, and may have up to three quarters of the budget to get them.
const WIDE_SHARE: (u64, u64) = (500, 6);
/// Before a search in parts, it has a third of the budget up to this much in all.
const BEFORE_PARTS: u64 = 250;
/// It can hold this many variables, of which numbers may be as many as the trust search can.
const MOST_BROAD: usize = 128;
/// The descent keeps a run that has less than this left, and otherwise has the second number.
const DESCENT: (u64, u64) = (150, 30);
/// It gives way, if the second number is left, to probes that show each variable's curvature this
/// clearly. Those find the scales, which random directions cannot.
const CLEAR: (f64, u64) = (100.0, 3);
/// Interpolation has a run of up to this many.
const INTERPOLATED: u64 = 20;
/// The portfolio is worth starting with this many.
pub(super) const AMPLE: u64 = 50;

/// What is known of a run before its first trial.
#[derive(Clone, Copy, Debug)]
pub(super) struct Problem {
    pub(super) choice: Choice,
    /// Its coordinates.
    pub(super) dimension: usize,
    /// Its free variables, and those of them that are neither choices nor switches.
    pub(super) variables: usize,
    pub(super) numbers: usize,
    /// Whether it has constraints of either kind.
    pub(super) is_constrained: bool,
    pub(super) is_discrete: bool,
    pub(super) is_seeded: bool,
    pub(super) is_asynchronous: bool,
    /// Whether it makes one evaluation at a time.
    pub(super) is_serial: bool,
    pub(super) budget: u64,
}

/// The search that runs, and what it reports.
#[derive(Debug)]
pub(super) enum Standing {
    /// With the status of the answer's trust search, if there is one.
    Broad(Option<Status>),
    Trust(Status),
    /// With whether it has converged away from any wall.
    Regression(bool),
    /// The opening of a run in many reals, with whether noise has shown and whether it has ended.
    Opening {
        is_noisy: bool,
        has_ended: bool,
    },
    /// With whether it has had its share, and a variable's usual curvature over the noise.
    Descent {
        has_ended: bool,
        sharpness: f64,
    },
}

/// A search that goes on from another's answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Next {
    Portfolio,
    /// The portfolio, to confirm a minimum or find a lower. A regression would only come back to it.
    Confirmation,
    Regression,
    Descent,
    Parts,
}

impl Problem {
    /// Whether only the models know how to search it.
    pub(super) fn is_special(&self) -> bool {
        self.is_constrained || self.is_discrete
    }

    /// Whether a run without a model is a regression. In more variables a quadratic takes too many
    /// points, and the batches of the Newton method are large enough to waste little.
    pub(super) fn regresses(&self) -> bool {
        self.is_asynchronous && self.dimension <= USUAL_DIMENSION
    }

    /// Whether it needs a model, and has more variables than one can hold.
    pub(super) fn is_split(&self) -> bool {
        let is_wide = self.numbers > trust::MAX_DIMENSION || self.variables > MOST_BROAD;
        self.choice == Choice::Auto && self.is_special() && is_wide
    }

    /// Whether the default has more reals than suit a model.
    pub(super) fn is_wide(&self) -> bool {
        self.choice == Choice::Auto && !self.is_special() && self.dimension > USUAL_DIMENSION
    }

    /// Whether a run without a model opens with interpolation, until any noise shows.
    pub(super) fn interpolates(&self) -> bool {
        self.is_wide() && self.is_serial && self.budget <= INTERPOLATED * self.dimension as u64
    }

    /// The evaluations of the descent in a run with this `room`, unless it has them all.
    pub(super) fn descent_share(&self, room: u64) -> Option<u64> {
        let d = self.dimension as u64;
        (self.can_hand_over() && room >= DESCENT.0 * d).then_some(DESCENT.1 * d)
    }

    /// Whether the portfolio may follow the descent. It cannot use seeds, nor keep workers busy.
    fn can_hand_over(&self) -> bool {
        self.is_wide() && !self.is_asynchronous && !self.is_seeded
    }

    /// Whether a model opens a run that has so many `rows` of its own already.
    pub(super) fn opens_with_model(&self, is_global: bool, rows: usize) -> bool {
        let d = self.dimension;
        match self.choice {
            Choice::Model => true,
            // Each of its candidates would have to be made feasible.
            Choice::Auto if self.is_split() => is_global && !self.is_constrained,
            Choice::Auto if is_global || self.is_special() => true,
            // A model makes most of seeds, which gain more than its time or its limit on rows loses.
            Choice::Auto if self.is_seeded => d <= trust::MAX_DIMENSION,
            Choice::Auto => d <= USUAL_DIMENSION && rows <= trust::capacity(d),
            _ => false,
        }
    }

    /// Whether the trust search will give way to a search with no model if the signal is clear, given
    /// so many `rows` and `room` for more.
    pub(super) fn is_prelude(&self, rows: u64, room: u64) -> bool {
        let d = self.dimension as u64;
        let may_hand_over = self.choice == Choice::Auto && !self.is_special() && !self.is_seeded;
        may_hand_over && rows + room >= rows.max(SHARE * (d + 1)) + SHORT * (d + 2)
    }

    /// The search that takes over once there are so many `rows`, with `room` for more, if any does.
    pub(super) fn next(&self, standing: Standing, rows: u64, room: u64) -> Option<Next> {
        let (d, is_auto) = (self.dimension as u64, self.choice == Choice::Auto);
        match standing {
            Standing::Regression(has_converged) => {
                (has_converged && room >= AMPLE * d).then_some(Next::Confirmation)
            }
            Standing::Opening { is_noisy: true, .. } => Some(Next::Descent),
            Standing::Opening { has_ended, .. } => has_ended.then_some(Next::Portfolio),
            Standing::Descent { has_ended, sharpness } => {
                let is_clear = sharpness > CLEAR.0 && room >= CLEAR.1 * d && self.can_hand_over();
                (has_ended || is_clear).then_some(Next::Portfolio)
            }
            Standing::Broad(_) if self.is_split() => {
                (rows >= BEFORE_PARTS.min(room / 2)).then_some(Next::Parts)
            }
            Standing::Broad(None) => {
                let (most, needed) = (WIDE_SHARE.0, WIDE_SHARE.1 * d);
                let is_last_chance = room < needed + d && 3 * rows >= room;
                let is_due = room >= needed && (rows >= room.min(most) || is_last_chance);
                (self.is_wide() && is_due).then_some(Next::Portfolio)
            }
            _ if !is_auto || self.is_special() => None,
            Standing::Broad(Some(status)) => {
                // One basin that has converged is no reason to leave the box.
                let share = (BROAD_SHARE.0 * d).min(BROAD_SHARE.1);
                let is_due = rows >= share && room >= SHORT * (d + 2);
                self.after_model(&status, share, rows, room).filter(|_| is_due)
            }
            Standing::Trust(status) => {
                let is_cheap = self.budget > LONG * d || self.dimension > SHARE_DIMENSION;
                self.after_model(&status, if is_cheap { 0 } else { SHARE * (d + 1) }, rows, room)
            }
        }
    }

    fn after_model(&self, status: &Status, share: u64, rows: u64, room: u64) -> Option<Next> {
        let (d, can_regress) = (self.dimension as u64, self.dimension <= MOST_REGRESSED);
        // What looks like a wall may be a steep valley, in which only the model finds the scales.
        let share = if status.is_at_wall { 2 * share } else { share };
        let is_long = status.is_ready && rows >= share && room >= SHORT * (d + 2);
        let has_converged = status.has_converged && !status.is_at_wall && room >= AMPLE * d;
        let is_averaging = can_regress && status.is_averaging;
        let needs_model = status.is_signal_faint && !status.has_diverged && !is_averaging;
        let suits_regression = is_averaging || self.regresses() || can_regress && status.is_at_wall;
        if !(has_converged || is_long) || status.do_seeds_help || needs_model {
            None
        } else if has_converged {
            Some(Next::Confirmation)
        } else if suits_regression && !status.has_diverged {
            Some(Next::Regression)
        } else {
            Some(Next::Portfolio)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Next::{Confirmation, Descent, Parts, Portfolio, Regression};
    use super::Standing::{Broad, Opening, Trust};
    use super::*;

    fn reals(dimension: usize) -> Problem {
        Problem {
            choice: Choice::Auto,
            dimension,
            variables: dimension,
            numbers: dimension,
            is_serial: true,
            is_constrained: false,
            is_discrete: false,
            is_seeded: false,
            is_asynchronous: false,
            budget: 5000,
        }
    }

    #[test]
    fn a_model_opens_in_few_variables_and_wherever_nothing_else_would_do() {
        for (problem, is_global, rows, expected) in [
            (reals(20), false, 0, true),
            (reals(21), false, 0, false),
            (reals(4), false, 1000, false),
            (reals(500), true, 0, true),
            (Problem { is_seeded: true, ..reals(64) }, false, 1000, true),
            (Problem { is_discrete: true, ..reals(65) }, false, 0, false),
            (Problem { is_discrete: true, numbers: 0, ..reals(128) }, false, 0, true),
            (Problem { is_discrete: true, ..reals(500) }, true, 0, true),
            (Problem { is_constrained: true, ..reals(500) }, true, 0, false),
            (Problem { choice: Choice::Portfolio, ..reals(2) }, true, 0, false),
        ] {
            assert_eq!(problem.opens_with_model(is_global, rows), expected, "{problem:?}");
        }
    }

    #[test]
    fn the_trust_search_is_a_prelude_only_if_enough_will_be_left_after_its_share() {
        let few = reals(4);
        assert!(few.is_prelude(10, 890) && !few.is_prelude(10, 889) && !few.is_prelude(400, 599));
        assert!(!Problem { is_constrained: true, ..few }.is_prelude(10, 5000));
    }

    #[test]
    fn a_search_gives_way_as_the_manual_says() {
        let ready = Status { is_ready: true, ..Status::default() };
        let (converged, faint) =
            (Status { has_converged: true, ..ready }, Status { is_signal_faint: true, ..ready });
        let (walled, few) = (Status { is_at_wall: true, ..ready }, reals(4));
        for (problem, standing, rows, room, expected) in [
            (few, Trust(ready), 299, 4000, None),
            (few, Trust(ready), 300, 4000, Some(Portfolio)),
            (few, Trust(ready), 300, 599, None),
            (reals(11), Trust(ready), 13, 4000, Some(Portfolio)),
            (Problem { budget: 9000, ..few }, Trust(ready), 6, 8000, Some(Portfolio)),
            (few, Trust(converged), 40, 200, Some(Confirmation)),
            (few, Trust(faint), 900, 4000, None),
            (few, Trust(Status { is_averaging: true, ..faint }), 900, 4000, Some(Regression)),
            (few, Trust(Status { has_diverged: true, ..faint }), 900, 4000, Some(Portfolio)),
            (few, Trust(Status { do_seeds_help: true, ..ready }), 900, 4000, None),
            (few, Trust(walled), 599, 4000, None),
            (few, Trust(walled), 600, 4000, Some(Regression)),
            (Problem { is_asynchronous: true, ..few }, Trust(ready), 300, 4000, Some(Regression)),
            (Problem { is_constrained: true, ..few }, Trust(converged), 900, 4000, None),
            (Problem { choice: Choice::Model, ..few }, Trust(converged), 900, 4000, None),
            (few, Broad(Some(converged)), 1599, 3000, None),
            (few, Broad(Some(converged)), 1600, 3000, Some(Confirmation)),
            (reals(30), Broad(None), 200, 200, Some(Portfolio)),
            (reals(30), Broad(None), 100, 200, Some(Portfolio)),
            (reals(30), Broad(None), 100, 100, None),
            (Problem { is_discrete: true, ..reals(30) }, Broad(None), 900, 4000, None),
            (Problem { is_discrete: true, ..reals(65) }, Broad(None), 250, 4000, Some(Parts)),
            (reals(30), Opening { is_noisy: true, has_ended: true }, 2, 400, Some(Descent)),
            (reals(30), Opening { is_noisy: false, has_ended: true }, 70, 400, Some(Portfolio)),
            (reals(30), Standing::Descent { has_ended: false, sharpness: 9.0 }, 70, 400, None),
            (reals(30), Standing::Descent { has_ended: false, sharpness: 1e3 }, 70, 80, None),
            (
                reals(30),
                Standing::Descent { has_ended: false, sharpness: 1e3 },
                70,
                400,
                Some(Portfolio),
            ),
            (few, Standing::Regression(true), 900, 200, Some(Confirmation)),
            (few, Standing::Regression(false), 900, 200, None),
        ] {
            let case = format!("{problem:?} {standing:?} {rows} {room}");
            assert_eq!(problem.next(standing, rows, room), expected, "{case}");
        }
    }
}
