//! A small noisy simulation to tune: an echo canceller.
//!
//! A microphone hears an echo of a random sound. The canceller subtracts a copy of the sound, with
//! a gain and a delay, and the program prints the power that is left. The best gain is 0.8 and the
//! best delay 23.5 ms, which leave only the microphone's hiss, of power 0.01.
//!
//!     simulate --gain 1.5 --delay 20 [--seed 7]
//!
//! With no arguments it answers each line `gain delay [seed]` of stdin, for `--persistent`.

use std::f64::consts::TAU;
use std::hash::{BuildHasher, RandomState};
use std::process::ExitCode;

const ECHO_GAIN: f64 = 0.8;
const ECHO_DELAY: f64 = 23.5;
const HISS: f64 = 0.01;
const SAMPLES: u32 = 50;
/// Above this gain the canceller feeds back, and the simulation crashes.
const HOWL: f64 = 2.5;

fn residual_power(gain: f64, delay: f64, seed: Option<f64>) -> Result<f64, String> {
    if gain > HOWL {
        return Err(format!("feedback howl at gain {gain}"));
    }
    let mut state = seed.map_or_else(|| RandomState::new().hash_one(()), |seed| seed as u64);
    let mut uniform = || {
        state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    let mut power = 0.0;
    for _ in 0..SAMPLES {
        // A rumble of up to 30 Hz, in cycles a millisecond.
        let (frequency, phase) = (0.03 * uniform(), uniform());
        let sound = |delay: f64| 2f64.sqrt() * (TAU * (phase - frequency * delay)).sin();
        let hiss = (12.0 * HISS).sqrt() * (uniform() - 0.5);
        power += (ECHO_GAIN * sound(ECHO_DELAY) + hiss - gain * sound(delay)).powi(2);
    }
    Ok(power / f64::from(SAMPLES))
}

fn simulate(words: &[&str]) -> Result<(), String> {
    let number = |word: &&str| word.parse().map_err(|_| format!("{word:?} is not a number"));
    let numbers = words.iter().map(number).collect::<Result<Vec<f64>, _>>()?;
    let [gain, delay, ..] = numbers[..] else { return Err("give a gain and a delay".into()) };
    println!("{}", residual_power(gain, delay, numbers.get(2).copied())?);
    Ok(())
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let outcome = match arguments.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        [] => (std::io::stdin().lines().map_while(Result::ok))
            .try_for_each(|line| simulate(&line.split_whitespace().collect::<Vec<_>>())),
        ["--gain", gain, "--delay", delay] => simulate(&[gain, delay]),
        ["--gain", gain, "--delay", delay, "--seed", seed] => simulate(&[gain, delay, seed]),
        _ => Err("usage: simulate --gain GAIN --delay MS [--seed N]".into()),
    };
    outcome
        .inspect_err(|cause| eprintln!("{cause}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
