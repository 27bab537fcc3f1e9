//! What stays the same: across releases, CPUs and ways of asking.

use nought_sampling::Stream;
use proptest::{prelude::*, test_runner::RngSeed};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::{dot, drawn};

#[test]
fn values_are_stable() {
    type Fill = fn(&mut Stream, &mut [f64]);
    let draws: [(&str, Fill); 13] = [
        ("unit", |stream, out| out.fill_with(|| stream.unit())),
        ("index", |stream, out| out.fill_with(|| stream.index(1000) as f64)),
        ("normal", |stream, out| out.fill_with(|| stream.normal())),
        ("keyed", |stream, out| out.fill_with(|| Stream::keyed(1, stream.bits()).unit())),
        ("split", |stream, out| out.fill_with(|| stream.split().unit())),
        ("gaussian", Stream::gaussian),
        ("sphere", Stream::sphere),
        ("spheres", |stream, out| stream.spheres(out, 3)),
        ("frame", |stream, out| stream.frame(out, 30)),
        ("ball", Stream::ball),
        ("cube", Stream::cube),
        ("rademacher", Stream::rademacher),
        ("l1_sphere", Stream::l1_sphere),
    ];
    // The digest covers every bit of a run long enough to take the rare paths.
    let lines = draws.map(|(name, fill)| {
        let values = drawn(1, 60_000, fill);
        let digest = values.iter().fold(0, |digest, x| Stream::keyed(digest, x.to_bits()).bits());
        format!("{name}: {:?} … {digest:016x}", &values[..2])
    });
    insta::assert_snapshot!(lines.join("\n"));
}

#[test]
fn keyed_and_split_streams_are_uncorrelated() {
    let mut parent = Stream::new(0);
    let mut streams = vec![parent.split(), parent.split(), parent, Stream::new(1)];
    streams.extend([(0, 0), (0, 1), (1, 0), (1, 1)].map(|(seed, key)| Stream::keyed(seed, key)));
    let normals = |mut stream: Stream| drawn(0, 10_000, |_, out| stream.gaussian(out));
    let samples: Vec<_> = streams.into_iter().map(normals).collect();
    for (i, sample) in samples.iter().enumerate() {
        assert!(samples[..i].iter().all(|other| dot(sample, other).abs() < 4.0 * 100.0));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn bits_are_those_of_xoshiro256_plus_plus(seed: u64) {
        let (mut ours, mut reference) = (Stream::new(seed), Xoshiro256PlusPlus::seed_from_u64(seed));
        prop_assert!((0..20).all(|_| ours.bits() == reference.next_u64()));
        prop_assert_eq!((ours.next_u32(), ours.next_u64()), (reference.next_u32(), reference.next_u64()));
        prop_assert_eq!(Stream::seed_from_u64(seed).normal(), Stream::new(seed).normal());
        let bytes = [seed as u8; 32];
        prop_assert_eq!(Stream::from_seed(bytes).bits(), Xoshiro256PlusPlus::from_seed(bytes).next_u64());
    }

    #[test]
    fn requests_can_be_cut_anywhere(seed: u64, dimension in 1..150_usize, count in 0..9_usize) {
        let length = dimension * count;
        let piecewise = |draw: fn(&mut Stream, &mut [f64])| {
            drawn(seed, length, |stream, out| out.chunks_mut(dimension).for_each(|x| draw(stream, x)))
        };
        prop_assert_eq!(piecewise(Stream::gaussian), drawn(seed, length, Stream::gaussian));
        let at_once = drawn(seed, length, |stream, out| stream.spheres(out, dimension));
        prop_assert_eq!(piecewise(Stream::sphere), at_once);
    }

    #[test]
    fn frames_are_orthonormal(seed: u64, dimension in 1..40_usize, count in 0..50_usize) {
        let frames = drawn(seed, dimension * count, |stream, out| stream.frame(out, dimension));
        for frame in frames.chunks(dimension * dimension) {
            for (i, a) in frame.chunks(dimension).enumerate() {
                for (j, b) in frame.chunks(dimension).enumerate() {
                    prop_assert!((dot(a, b) - f64::from(i == j)).abs() < 1e-14);
                }
            }
        }
    }

    #[test]
    fn only_entries_after_the_last_whole_vector_are_nan(
        length in 0..20_usize,
        dimension in prop_oneof![0..25_usize, Just(usize::MAX)],
    ) {
        let whole = length - length.checked_rem(dimension).unwrap_or(length);
        for fill in [Stream::spheres, Stream::frame] {
            let out = drawn(0, length, |stream, out| fill(stream, out, dimension));
            prop_assert!(out.iter().enumerate().all(|(i, x)| x.is_nan() == (i >= whole)));
        }
        for fill in [Stream::sphere, Stream::ball, Stream::l1_sphere, Stream::rademacher] {
            prop_assert!(drawn(0, length, fill).iter().all(|x| x.abs() <= 1.0));
        }
    }
}
