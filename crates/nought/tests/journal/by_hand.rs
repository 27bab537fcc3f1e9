//! A journal whose trials are made on demand.

use nought::sampling::Stream;
use nought::{Journal, Objective};

use crate::{Bowl, settings};

/// One round with all that a person may do, chosen by its `number`.
fn round(journal: &mut Journal, number: u64) {
    let mut stream = Stream::new(number);
    let fixed = if number % 4 == 2 { vec![(1, -1.5)] } else { vec![] };
    for trial in journal.ask_for_fixed(1 + stream.index(6), &fixed).unwrap() {
        let moved = [trial.x[0] + 0.125, trial.x[1]];
        match stream.index(8) {
            0 => {}
            1 => journal.withdraw(&trial).unwrap(),
            2 => journal.observe_at(&trial, &moved, Bowl.value(&moved, trial.id)).unwrap(),
            _ => journal.observe(&trial, Bowl.value(&trial.x, trial.id)).unwrap(),
        }
    }
    if number.is_multiple_of(3) {
        let x = [stream.unit(), -stream.unit()];
        journal.add([(x, Bowl.value(&x, 1000 + number))]).unwrap();
    }
}

#[test]
fn opening_it_anew_for_each_round_changes_nothing() {
    let [mut unbroken, mut reopened] = [(); 2].map(|()| Journal::in_memory(settings(60)).unwrap());
    for number in 0..100 {
        round(&mut unbroken, number);
        round(&mut reopened, number);
        reopened = Journal::from_bytes(&reopened.to_bytes().unwrap()).unwrap();
        assert_eq!(reopened.divergence(), None, "round {number}");
        if unbroken.is_finished() {
            break;
        }
    }
    assert!(unbroken.is_finished() && unbroken.evaluations() == 60);
    assert_eq!(reopened.solution(), unbroken.solution());
}

#[test]
fn pending_trials_outlive_a_release_that_would_ask_for_others() {
    let mut journal = Journal::in_memory(settings(60)).unwrap();
    (0..4).for_each(|number| round(&mut journal, number));
    let pending = journal.ask_for(5).unwrap();
    // Under another seed the search asks for other points.
    let text = String::from_utf8(journal.to_bytes().unwrap()).unwrap();
    let mut later =
        Journal::from_bytes(text.replacen(r#""seed":3"#, r#""seed":4"#, 1).as_bytes()).unwrap();
    assert!(later.divergence().is_some() && later.evaluations() == journal.evaluations());
    assert_eq!(later.ask_for(5).unwrap(), pending);
    pending.iter().for_each(|trial| later.observe(trial, 1.0).unwrap());
    assert_eq!(later.evaluations(), journal.evaluations() + 5);
}
