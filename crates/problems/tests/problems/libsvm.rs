//! The reader on files as people save them.

use std::io::{self, Read, Write};

use nought_problems::*;
use proptest::{prelude::*, test_runner::RngSeed};

const CLEAN: &str = "+1 1:0.5 3:-2\n-1 2:3\n-1\n+1 1:1 2:1 3:1.25\n";

const SAME: [&str; 10] = [
    CLEAN,
    "# four rows 🙂\n+1 qid:1 1:0.5 3:-2 # first\n-1 qid:1 2:3#\n-1 qid:2\n+1 qid:2 1:1 2:1 3:1.25\n",
    "\u{feff}+1 1:0.5 3:-2\r\n-1 2:3\r\n\u{feff}-1\r\n+1 1:1 2:1 3:1.25\r\n",
    "+1 1:0.5 3:-2\r-1 2:3\r-1\r+1 1:1 2:1 3:1.25\r",
    "1 1:0.5 3:-2\n0 2:3\n0\n1 1:1 2:1 3:1.25\n",
    "4.0 1:0.5 3:-2\n2.0 2:3\n2\n4 1:1 2:1 3:1.25\n",
    "+1  1:0.5\t3:-2 \n\n-1\t2:3\n -1 \n+1 1:1 2:1 3:1.25",
    "+1 3:-2E0 1:5e-1\n-1 2:3.\n-1\n+1 2:1 1:+1 3:1.25\n",
    "+1 0:0.5 2:-2\n-1 1:3\n-1\n+1 0:1 1:1 2:1.25\n",
    "+1 1:.5 2:0 3:-2\n-1 1:0 2:3 3:0\n-1 1:0 2:0 3:-0\n+1 1:1 2:1 3:1.25\n",
];

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(vec![], flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(vec![], bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// `text` in each encoding and compression, also as two compressed parts joined.
fn saved(text: &str) -> Vec<Vec<u8>> {
    let mut encoded = vec![text.as_bytes().to_vec()];
    for text in [text.to_owned(), format!("\u{feff}{text}")] {
        encoded.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        encoded.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
    }
    let forms = |bytes: Vec<u8>| {
        let joined = |pack: fn(&[u8]) -> Vec<u8>| [pack(&bytes[..3]), pack(&bytes[3..])].concat();
        [gzip(&bytes), bzip2(&bytes), joined(gzip), joined(bzip2), bytes]
    };
    encoded.into_iter().flat_map(forms).collect()
}

/// Hands out one byte at a time, as a slow pipe might.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        (&mut self.0).take(1).read(out)
    }
}

#[test]
fn every_form_reads_as_the_same_data() {
    let entries = [0.5, 0.0, -2.0, 0.0, 3.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.25];
    let expected = Dataset::from_dense(&entries, 3, &[1.0, -1.0, -1.0, 1.0]).unwrap();
    assert_eq!((expected.positives(), expected.sum_of_entries()), (2, 4.75));
    for bytes in SAME.into_iter().flat_map(saved) {
        assert_eq!(Libsvm::new().parse(&bytes[..]).unwrap(), expected);
        assert_eq!(Libsvm::new().parse(Trickle(&bytes)).unwrap(), expected);
    }
}

#[test]
fn faults_are_refused_with_line_and_cause() {
    let long = format!("1 1:{}", "1".repeat(5000));
    for (text, line, cause) in [
        ("+1 1:1\n-1 99999999999:1\n", 2, "above the limit"),
        ("+1 0:1\n-1 134217728:1\n", 2, "beyond 134217728 features"),
        ("+1 1:1\r\n-1 1:0.52:3\r\n", 2, "a space is missing"),
        ("+1 1:1\n\n# note\n-1 1:nan\n", 4, "not finite"),
        ("+1 1:1e999", 1, "not finite"),
        ("inf 1:1", 1, "not finite"),
        ("+1 1:1\n-1 2:0 1:1 2:4\n", 2, "index 2 is repeated"),
        ("1 1:1\n2 1:2\n3 1:3\n", 3, "third label"),
        ("1 1:0,5", 1, "comma"),
        ("1,2 1:5", 1, "comma"),
        ("1 1:\u{2212}5", 1, "outside ASCII"),
        ("1 1: 5", 1, "not a number"),
        ("1 0.5 3", 1, "not an index:value pair"),
        ("1 -1:5", 1, "whole number"),
        ("1:5 2:3", 1, "not with a label"),
        ("# nothing\n", 1, "no index:value pairs"),
        (&long, 1, "longer than"),
    ] {
        for bytes in saved(text) {
            let message = Libsvm::new().parse(&bytes[..]).unwrap_err().to_string();
            assert!(message.starts_with(&format!("line {line}: ")), "{message}");
            assert!(message.contains(cause), "{message}");
        }
    }
}

#[test]
fn damaged_and_foreign_files_are_refused() {
    let message = |bytes: &[u8]| Libsvm::new().parse(bytes).unwrap_err().to_string();
    for packed in [gzip(CLEAN.as_bytes()), bzip2(CLEAN.as_bytes())] {
        (4..packed.len()).for_each(|cut| assert!(message(&packed[..cut]).contains("cannot read")));
    }
    assert!(message(b"\xff\xfe1\0 \x001\0:\x005").contains("middle of a character"));
    assert!(message(b"\xfd7zXZ\0").contains("xz"));
    assert!(message(b"").contains("no index:value pairs"));
}

#[test]
fn the_caller_can_fix_the_base_and_the_width() {
    let read =
        |reader: Libsvm, text: &str| reader.parse(text.as_bytes()).map_err(|e| e.to_string());
    assert_eq!(read(Libsvm::new().base(IndexBase::Zero), CLEAN).unwrap().features(), 4);
    assert_eq!(read(Libsvm::new().features(9), CLEAN).unwrap().features(), 9);
    assert_eq!(read(Libsvm::new().features(1), "-1\n0\n").unwrap().labels(), [-1.0, 1.0]);
    assert_eq!(read(Libsvm::new(), "0 2:0").unwrap().labels(), [-1.0]);
    assert!(read(Libsvm::new().features(2), CLEAN).unwrap_err().starts_with("line 1: index 3"));
    assert!(
        read(Libsvm::new().base(IndexBase::One), "1\n1 0:1").unwrap_err().starts_with("line 2")
    );
    assert!(read(Libsvm::new().features(0), CLEAN).is_err());
    assert!(read(Libsvm::new().features(1), "").unwrap_err().contains("no rows"));
}

#[test]
fn files_are_found_or_named() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("rows");
    assert!(Dataset::read(&path).unwrap_err().to_string().contains("rows"));
    std::fs::write(&path, bzip2(CLEAN.as_bytes())).unwrap();
    assert_eq!(Dataset::read(&path).unwrap().rows(), 4);
}

#[test]
fn memory_follows_the_entries_not_the_width_or_the_text() {
    let text = b"1 100000000:1 #".chain(io::repeat(b'x').take(4 << 20));
    let used = allocation_counter::measure(|| {
        assert_eq!(Logistic::new(&Libsvm::new().parse(text).unwrap()).dimension(), 100_000_000);
    });
    assert!(used.bytes_max < 1 << 18, "{}", used.bytes_max);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn edited_text_gives_valid_data_or_an_error(edits in prop::collection::vec(
        (0..CLEAN.len(), prop::sample::select(&b"019:#e.-\n \0\xff"[..])), 1..4,
    )) {
        let mut bytes = CLEAN.as_bytes().to_vec();
        edits.into_iter().for_each(|(at, byte)| bytes[at] = byte);
        if let Ok(data) = Libsvm::new().parse(&bytes[..]) {
            prop_assert!(data.entries().all(|(_, j, value)| j < data.features() && value.is_finite()));
        }
    }
}
