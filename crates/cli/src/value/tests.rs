use super::*;

/// Reads `output` whole and in twos, which must agree.
fn read(output: &[u8], reader: &Reader, wanted: usize) -> Result<Reading, String> {
    let [whole, pieces] = [usize::MAX, 2].map(|size| {
        let mut answers = Answers::new(reader);
        output.chunks(size).for_each(|chunk| answers.push(chunk));
        answers.close();
        answers.take(Some(wanted), "stdout").map_err(|cause| format!("{cause:#}"))
    });
    assert_eq!(whole, pieces);
    whole
}

fn pattern(text: &str) -> Reader {
    Reader::Pattern(Pattern::new(text).unwrap())
}

fn keys(keys: &str) -> Reader {
    Reader::Json(keys.split(' ').map(|key| key.replace('␣', " ")).collect())
}

#[track_caller]
fn assert_reads(output: impl AsRef<[u8]>, reader: &Reader, expected: &[f64]) {
    let found = read(output.as_ref(), reader, expected.len()).map(|reading| reading.numbers);
    assert_eq!(found.as_deref(), Ok(expected), "{:.99}", String::from_utf8_lossy(output.as_ref()));
}

#[track_caller]
fn assert_refuses(output: &str, reader: &Reader, cause: &str) {
    let found = read(output.as_bytes(), reader, 1);
    assert!(
        found.as_ref().is_err_and(|message| message.contains(cause)),
        "{output:.99}: {found:?}"
    );
}

#[test]
fn the_value_is_the_last_line_that_is_not_blank() {
    for output in [
        &b"1.5"[..],
        b"step 1\r\n7\r\n 1.5 \r\n\r\n \t\n",
        b"10%\r50%\r1.5\n",
        b"caf\xE9\n1.5\n",
        b"\xEF\xBB\xBF1.5\n",
        b"\xFF\xFE1\0.\x005\0\r\0\n\0",
        b"\x1b[1;32m1.5\x1b(B\x1b[m\n\x1b[0m\x1b[?25h",
        b"[1] 1.5",
        b"[1] \"1.5\"",
        b"np.float64(1.5)",
        b"tensor([1.5000], device='cuda:0', grad_fn=<MeanBackward0>)",
        &[&vec![b'x'; 2 * MAX_LINE][..], b"\n1.5"].concat(),
    ] {
        assert_reads(output, &Reader::LastLine, &[1.5]);
    }
    for (output, cause) in [
        (&*"1".repeat(2 * MAX_LINE), "over 1 MB"),
        ("1.5\ndone\n", "\"done\" is not a number"),
        ("\n", "nothing"),
        ("[1] 1 2", "2 numbers"),
        ("1,234,567", "ambiguous"),
        ("[1] NA", "not a number"),
    ] {
        assert_refuses(output, &Reader::LastLine, cause);
    }
}

#[test]
fn a_label_gets_advice_that_works() {
    for line in ["loss: 0.25", "val loss = 0.25, acc = 0.9", "{'loss': 0.25}", "Best f 0.25"] {
        let advice = printed::advice(line).unwrap();
        let quoted = advice.split(" or ").next().unwrap().strip_prefix("--pattern '").unwrap();
        assert_reads(line, &pattern(&quoted[..quoted.len() - 1].replace(r"'\''", "'")), &[0.25]);
    }
    assert_refuses(r#"{"loss": 0.25}"#, &Reader::LastLine, "try --value-key loss");
}

#[test]
fn a_pattern_takes_the_whole_number() {
    for (output, text, expected) in [
        ("time 1.5e-3 s", r"([0-9.]+) s", 1.5e-3),
        ("time 1.5e3 s", r"(\d+) s", 1.5e3),
        ("1,234,567 cycles", r"(\d+) cycles", 1_234_567.0),
        ("cycles: 1,234,567", r"cycles: (\d+)", 1_234_567.0),
        ("  1,234,567 cycles", r".*(\d+) cycles", 1_234_567.0),
        ("1'234 or 1\u{202f}234\u{202f}567 ns", r"(\d+) ns", 1_234_567.0),
        ("E -3.5", r"([0-9.]+)", -3.5),
        ("E −3.5", r"[0-9.]+", -3.5),
        ("E=-.5", r"(\d+)", -0.5),
        ("E -3.5", r"E\D*([0-9.]+)", -3.5),
        ("E -3.5", r"E -?([0-9.]+)", -3.5),
        ("E -3.5", r"E[- ]+([0-9.]+)", -3.5),
        ("E = 12.5", r"E = \d+(\.\d+)?", 12.5),
        ("E = 12.5 eV", r"E = (\d+).*", 12.5),
        ("f=1.5D-03 ok", r"f=([0-9.]+)", 1.5e-3),
        ("f=1.e-3", r"f=(\d+)", 1e-3),
        ("f= 0.15-102", r"f= ([0-9.]+)", 0.15e-102),
        ("real\t1m2.500s", r"([0-9.]+)s", 62.5),
        ("real\t1m2.500s", r"real\s+([0-9.]+)", 62.5),
        ("real\t1m2.500s", r"real\s+(\S+)", 62.5),
        ("0.1system 1:02.50elapsed", r"([0-9.]+)elapsed", 62.5),
    ] {
        assert_reads(output, &pattern(text), &[expected]);
    }
    for (output, text) in [
        ("f=1,5", r"f=([0-9.]+)"),
        ("1,234 cycles", r"(\d+) cycles"),
        ("f=1.234,56", r"f=([0-9.]+)"),
        ("f=1.2.3", r"f=(\d+)"),
        ("f=1.5×10^-3", r"f=([0-9.]+)"),
        ("f=12ms", r"f=(\S+)"),
    ] {
        assert_refuses(output, &pattern(text), "the pattern's match");
    }
}

#[test]
fn what_a_pattern_spells_out_is_no_part_of_the_number() {
    for (output, text, expected) in [
        ("1,5", "^([^,]*),", 1.0),
        ("1,234,567", r",(\d+)$", 567.0),
        ("1,234,567", r"^[^,]*,([^,]*)", 234.0),
        ("E -3.5", r"E -([0-9.]+)", 3.5),
        ("3,0.25", r"([0-9.]+)$", 0.25),
        ("epoch 3:0.25", r"([0-9.]+)$", 0.25),
        ("model-0.25.ckpt", r"(\d+\.\d+)", 0.25),
        ("f=1.5,7", "f=([0-9.]+)", 1.5),
        ("2.5 0 0", r"^\S+", 2.5),
        ("\x1b[32m7\x1b[0m 8", r"\x1b\[32m(\d+)", 7.0),
        ("0.5\ndone in 5 steps, code -1", r"(\d+\.\d+)", 0.5),
        ("f=0.5\nf=informal", r"f=([0-9.]+)", 0.5),
    ] {
        assert_reads(output, &pattern(text), &[expected]);
    }
}

#[test]
fn an_earlier_line_never_stands_in_for_the_last() {
    let loss = pattern(r"loss=(\d+\.\d+)");
    for (last, expected) in [("3.0 loss=1.5, ok", 1.5), ("-0.5", -0.5), ("1e-05", 1e-5), ("3", 3.0)]
    {
        assert_reads(format!("loss=0.9\nloss={last}\ndone"), &loss, &[expected]);
    }
    for last in ["nan", "-nan", "NaN", "-Infinity", "None", "*****", "0.8 loss=inf"] {
        assert_refuses(&format!("loss=0.9\nloss={last}"), &loss, "");
    }
    for text in [r"^([0-9.]+)$", r"[0-9.]+", r"(?i)^(?P<v>[]0-9.)]+)", r"(\d+(\.\d+)?)"] {
        assert_refuses("0.9\nnan", &pattern(text), "NaN");
    }
    let long = ".".repeat(2 * MAX_LINE);
    assert_reads(format!("loss=0.9\n{long}"), &loss, &[0.9]);
    assert_refuses(&format!("loss=0.9\n{long}loss=0.5"), &loss, "over 1 MB");
    assert_refuses("1.5", &loss, "matches the pattern");
}

#[test]
fn punctuation_is_left_behind_and_a_unit_is_noted() {
    let loss = pattern(r"loss = (\S+)");
    for rest in ["0.25, acc = 0.9", "0.25,acc=0.9", "0.25.", "0.25)", "\"0.25\",", "tensor(0.25),"]
    {
        assert_reads(format!("loss = {rest}"), &loss, &[0.25]);
    }
    assert_reads("\x1b[1mloss\x1b[0m = \x1b[32m0.25\x1b[0m", &loss, &[0.25]);
    let unit = |line: &str| read(line.as_bytes(), &pattern("t=([0-9.]+)"), 1).unwrap().unit;
    let units = ["t=9ms", "t=1 second", "t=2 seconds", "t=3 steps"].map(unit);
    assert_eq!(
        units.each_ref().map(Option::as_deref),
        [Some("ms"), Some("sec"), Some("sec"), None]
    );
}

#[test]
fn constraints_follow_the_value_on_its_line_or_in_later_groups() {
    for (line, reader) in [
        ("1.5 -2\t3e-1", Reader::LastLine),
        ("[1.5, -2; 0.3]", Reader::LastLine),
        ("out: 1.5 -2 0.3", pattern("out:(.*)")),
        ("f=1.5 g=-2 h=3D-1", pattern(r"f=(\d+(\.\d+)?) g=(\S+) h=(\d)")),
        (r#"{"c": [-2, 0.3], "f": 1.5}"#, keys("f c")),
        ("-2 1 1.5 0.3\n9", Reader::Nomad("EB CNT_EVAL OBJ PB".parse().unwrap())),
    ] {
        assert_reads(line, &reader, &[1.5, -2.0, 0.3]);
    }
    assert!(read(b"1,5 2 3", &Reader::LastLine, 3).unwrap_err().contains("comma"));
    assert!(read(b"1 2", &Reader::LastLine, 3).unwrap_err().contains("needs 3 numbers"));
}

#[test]
fn a_key_is_read_from_the_last_json_that_has_it() {
    for (output, key) in [
        ("{\"loss\": 9}\n{\"loss\": 0.25}\n{\"done\": true}\nbye {", "loss"),
        ("[12:00] INFO {\"loss\": 0.25, \"grad\": NaN, \"s\": \"NaN\"} ok", "loss"),
        ("set {a, b}\n{\n \"loss\": 0.25,\n \"train\": {\n  \"loss\": 9\n }\n}", "loss"),
        (r#"{"eval": {"val.loss": ["9", "0.25"]}}"#, "eval.val.loss.-1"),
        ("[\n {\"loss\": 0.25}\n]", "0.loss"),
        (" {\"loss\": 9}\n {\"loss\": 0.25}", "loss"),
        ("{\"loss\": 9}\n\tepoch 2: {\n\t \"loss\": 0.25\n\t}", "loss"),
        (r#"{"loss": 9}{"loss": 8}, {epoch 2} {"loss": 0.25} {"done": {"loss": 9}}"#, "loss"),
        ("{\n \"loss\": 9\n} {\n \"loss\": 0.25\n}", "loss"),
        ("  {\"loss\": 9\n  {\"loss\": 0.25}", "loss"),
        (" [9]\n [0.25]\n[1] done", "0"),
        (r#"{"val\/loss": 0.25}"#, "val/loss"),
        (r#"{"val\/loss": 0.25}"#, r"val\/loss"),
        (r#"{"a": "\"", "\u0076al": {"co\u00fbt \"x\"": 0.25}}"#, "val.coût␣\"x\""),
    ] {
        assert_reads(output, &keys(key), &[0.25]);
    }
    for (output, cause) in [
        ("{\"loss\": 9}\n{\"loss\": NaN}", "NaN"),
        ("{\"loss\": 9}\n{\"loss\": null}", "null is not a number"),
        ("{\"loss\": 9}\n{\"loss\": 0.2", "cut short"),
        ("{\n \"train\": {\"loss\": 9},\n", "cut short"),
        (" {\"loss\": 9}\n {\n  \"a\": oops,\n  \"b\": [\n   {\"loss\": 8}\n  ]\n }", "damaged"),
        (r#"{"a": oops, "b": "}", "train": {"loss": 9}}"#, "damaged"),
        ("{\n\"a\": oops,\n\"train\": {\"loss\": 9}\n}", "no JSON has the key"),
        (r#"{"eval": {"loss": 1}}"#, "did you mean `eval.loss`?"),
        (r#"{"loss": [1, 2]}"#, "needs 1 number"),
    ] {
        assert_refuses(output, &keys("loss"), cause);
    }
}

#[test]
fn nomad_reads_the_first_line_and_knows_its_mark_of_failure() {
    let reader = Reader::Nomad("OBJ".parse().unwrap());
    assert_reads("0.25\n7", &reader, &[0.25]);
    assert_refuses("1e+20 1e+20", &reader, "stands for a failure");
    assert_refuses("1 2", &reader, "needs 1 number");
}

#[test]
fn nomad_gives_the_violation_where_there_is_no_value() {
    let violation = |line: &str| {
        let reader = Reader::Nomad("eb-r OBJ-R PB-R EB".parse().unwrap());
        let found = Violation::find(&read(line.as_bytes(), &reader, 4).unwrap_err());
        found.map(|violation| (violation.unknown, violation.excess))
    };
    assert_eq!(violation("1.5 1e20 -3 1e-3"), Some((0, 1.501)));
    assert_eq!(violation("2 inf 1e+20 nan"), Some((2, 2.0)));
    assert_eq!([violation("-1 1e20 0 1e20"), violation("2 1e20")], [None; 2]);
}
