//! Journals of several outputs.

use std::ops::ControlFlow;

use nought::sampling::Stream;
use nought::{Journal, NamedOutput, Outputs, Seeded, Settings};

use crate::settings;

type Simulator = fn(&[f64], u64) -> Outputs;

/// Runs whose noise and failures depend only on the seed.
fn runs() -> [(Settings, Simulator); 3] {
    let named = |x: &[f64], seed: u64| {
        let (near, far) = (x[0].hypot(x[1]) + 0.1 * Stream::new(seed).normal(), (x[0] - 2.0).abs());
        Outputs::named([
            ("near", if seed.is_multiple_of(11) { f64::NAN } else { near }),
            ("far", -far),
            ("y", x[1]),
        ])
    };
    let listed = |x: &[f64], seed: u64| {
        [x[0] - 1.0, x[1] + 2.0, x[0] + x[1] + 0.1 * Stream::new(seed).normal()].into()
    };
    let near = || settings(40).seeded(true).output(NamedOutput::minimize("near"));
    [
        (
            near()
                .output(NamedOutput::maximize("far"))
                .output(NamedOutput::limited("y").at_least(0.5)),
            named,
        ),
        (near().output(NamedOutput::limited("far").at_least(-1.0)), named),
        (settings(40).seeded(true).residuals(true), listed),
    ]
}

#[test]
fn a_run_that_is_cut_off_anywhere_ends_as_an_unbroken_one() {
    for (settings, f) in runs() {
        let finish =
            |journal: &mut Journal| journal.run(Seeded(f), |_| ControlFlow::Continue(())).unwrap();
        let mut whole = Journal::in_memory(settings).unwrap();
        let (solution, bytes) = (finish(&mut whole), whole.to_bytes().unwrap());
        assert_eq!(whole.history().unwrap().solution, solution);
        assert!(solution.outputs.len() + solution.residuals.len() > 1);
        for share in [0.2, 0.5, 0.8] {
            let mut cut =
                Journal::from_bytes(&bytes[..(share * bytes.len() as f64) as usize]).unwrap();
            assert_eq!((cut.divergence(), finish(&mut cut)), (None, solution.clone()));
        }
    }
}

#[test]
fn a_row_with_another_count_of_outputs_is_damage() {
    for ((settings, f), field) in runs().into_iter().zip(["outputs", "outputs", "residuals"]) {
        let mut journal = Journal::in_memory(settings).unwrap();
        journal.run(Seeded(f), |_| ControlFlow::Continue(())).unwrap();
        let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
        let (header, rest) = text.split_once('\n').unwrap();
        let damaged = rest.replacen(&format!(r#""{field}":["#), &format!(r#""{field}":[1.0,"#), 1);
        let error =
            Journal::from_bytes(format!("{header}\n{damaged}").as_bytes()).unwrap_err().to_string();
        assert!(error.contains("line ") && error.contains("it has"), "{error}");
    }
}
