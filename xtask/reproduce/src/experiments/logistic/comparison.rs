//! ZO-AccSGD against each rival and against its own smaller batch, on one set.

use nought_methods::Growth;

use super::arena::{Arena, HORIZON, Protocol};
use crate::{
    data::Origin,
    entrants::{ARDFDS, Entrant, GUESTS, RDFDS, ZO_ACC_SGD},
    experiments::*,
};

pub(super) const BATCHES: [usize; 2] = [10, 100];

const BASELINES: [Entrant; 2] = [ARDFDS, RDFDS];

/// The paper's comparison, and then our three controls.
const TERMS: [(Protocol, Clock); 4] = [
    (Protocol::Authors, Clock::Iterations),
    (Protocol::Authors, Clock::Evaluations),
    (Protocol::OwnRows, Clock::Evaluations),
    (Protocol::AllRows, Clock::Evaluations),
];

/// What the comparisons have found so far.
#[derive(Default)]
pub(super) struct Evidence {
    /// Each claim's text, its source, whether it is on stand-ins, and its cases.
    claims: Vec<((String, Source, bool), Vec<Case>)>,
    table: Vec<Vec<String>>,
}

impl Evidence {
    /// Runs every comparison on the set of `arena`, whatever its protocol and batch.
    pub(super) fn gather(&mut self, arena: Arena<'_>, findings: &mut Findings) -> Result<()> {
        for terms in TERMS.chunk_by(|a, b| a.0 == b.0) {
            let arenas = BATCHES.map(|batch| Arena { protocol: terms[0].0, batch, ..arena });
            let [small, large] =
                arenas.map(|arena| arena.enter(ZO_ACC_SGD, Clock::Iterations, arena.horizon(1.0)));
            let champions = [small?, large?];
            for &(_, clock) in terms {
                self.rivals(&arenas, &champions, clock, findings)?;
            }
            self.batches(&arenas, &champions)?;
        }
        Ok(())
    }

    fn rivals(
        &mut self,
        arenas: &[Arena<'_>; 2],
        champions: &[Tuned; 2],
        clock: Clock,
        findings: &mut Findings,
    ) -> Result<()> {
        let Arena { set, protocol, .. } = arenas[0];
        let terms = format!("{}, equal {}", protocol.name(), clock.name());
        let stem = format!("logistic {} {} {}", set.name, protocol.name(), clock.name());
        let mut figure = convergence(stem.replace(' ', "-"), format!("{}: {terms}", set.name));
        figure.x = Axis::log(clock.name());
        for ((arena, champion), style) in
            arenas.iter().zip(champions).zip([Style::Dashed, Style::Solid])
        {
            let (batch, iterations) = (arena.batch, arena.horizon(1.0));
            let label = format!("{}, B = {batch}, N = {iterations}", set.name);
            let mut show = |entrant: Entrant, colour, best: &Tuned| {
                let curves = best.curves.marked(&Marks::log(iterations).by(clock, 2 * batch));
                figure.add(
                    format!("{}, B = {batch}", entrant.name),
                    style,
                    colour,
                    curves.points(),
                );
                let outcome = [best.cell(entrant.knobs), curves.last().to_string()];
                [&[label.clone(), terms.clone(), entrant.name.into()][..], &outcome].concat()
            };
            self.table.push(show(ZO_ACC_SGD, 0, champion));
            for (i, &rival) in BASELINES.iter().chain(GUESTS).enumerate() {
                let best = arena.enter(rival, clock, iterations)?;
                self.table.push(show(rival, i + 1, &best));
                let is_published = i < BASELINES.len() && (protocol, clock) == TERMS[0];
                let claim = format!("ZO-AccSGD beats {}: {terms}", rival.name);
                self.add(arena, claim, is_published, champion.curves.versus(&best.curves, &label))?;
            }
        }
        let caption = match (protocol, clock) {
            (Protocol::Authors, Clock::Iterations) => {
                "Here it makes B times the baselines' evaluations."
            }
            (Protocol::Authors, _) => {
                "Here the baselines make B times its iterations, on fresh rows."
            }
            (Protocol::OwnRows, _) => {
                "Here every method has B directions, each on B rows of its own."
            }
            (Protocol::AllRows, _) => "Here the only noise is that of the directions.",
        };
        findings.figure(
            figure,
            format!("ZO-AccSGD should end lowest of the curves of its batch. {caption}"),
        );
        Ok(())
    }

    /// The larger batch against the smaller: as in the paper, and where both see the same function.
    fn batches(&mut self, [small, large]: &[Arena<'_>; 2], champions: &[Tuned; 2]) -> Result<()> {
        let (iterations, ratio) = (large.horizon(1.0), (large.batch / small.batch) as u64);
        let (clock, lengths) = match large.protocol {
            Protocol::Authors => (Clock::Iterations, [iterations; 2]),
            Protocol::OwnRows => return Ok(()),
            Protocol::AllRows => {
                let short = iterations.min(HORIZON / ratio);
                (Clock::Evaluations, [ratio * short, short])
            }
        };
        let [few, many] =
            [(small, 0), (large, 1)].map(|(arena, i)| match lengths[i] == arena.horizon(1.0) {
                true => Ok(champions[i].clone()),
                false => arena.enter(ZO_ACC_SGD, Clock::Iterations, lengths[i]),
            });
        let label = format!("{}, N = {}", large.set.name, lengths[1]);
        let claim =
            format!("B = 100 beats B = 10: {}, equal {}", large.protocol.name(), clock.name());
        self.add(
            large,
            claim,
            clock == Clock::Iterations,
            many?.curves.versus(&few?.curves, &label),
        )
    }

    /// Files a `case` under its claim. Short runs decide nothing, and only those as long as the
    /// paper's decide a claim that `is_published`.
    fn add(
        &mut self,
        arena: &Arena<'_>,
        claim: String,
        is_published: bool,
        mut case: Case,
    ) -> Result<()> {
        let key = match arena.set.origin {
            Origin::Own => (format!("{claim}, on your data"), Source::Control, false),
            origin => {
                let source = if is_published { Source::Paper } else { Source::Control };
                (claim, source, matches!(origin, Origin::StandIn))
            }
        };
        let iterations = arena.horizon(1.0);
        let is_cut_short = key.1 == Source::Paper && iterations < HORIZON;
        if is_cut_short || arena.ends_before_momentum(iterations, Growth::Paper)? {
            case = Case::new(None, case.evidence + " so far");
        }
        match self.claims.iter_mut().find(|(known, _)| *known == key) {
            Some((_, cases)) => cases.push(case),
            None => self.claims.push((key, vec![case])),
        }
        Ok(())
    }

    pub(super) fn report(mut self, findings: &mut Findings) {
        self.claims
            .sort_by_key(|((_, source, stand_in), _)| (*stand_in, *source == Source::Control));
        for ((claim, source, stand_in), cases) in self.claims {
            findings.add(Claim { stand_in, ..Claim::new(source, claim, cases) });
        }
        let header = &["Case", "Terms", "Method", "Best multiples of its theory's", "Error"];
        findings.table("Results", header, self.table);
    }
}
