//! `--switch`.

use crate::Desk;

/// It fails on an empty argument, as gcc does.
const COMPILER: &str = r#"size=100
for word; do
  case "$word" in -a) size=$((size - 7)) ;; -b=1) size=$((size + 3)) ;; "-c d") size=$((size - 1)) ;; *) exit 1 ;; esac
done
echo $size"#;

#[test]
fn a_switch_gives_its_word_or_no_argument() {
    let desk = Desk::with(COMPILER);
    desk.write("flags.toml", "[switch]\na = '-a'\nb = '-b=1'");
    for command in [
        "sh program {a} {b} {c}",
        "sh program {switches}",
        "sh -c sh␣program␣{a}␣{b}␣\"$@\" sh {c}",
    ] {
        let result = desk
            .run(&format!("minimize -s flags.toml --switch c=-c␣d -b 30 --json -- {command}"))
            .json();
        assert_eq!(result["x"], serde_json::json!({"a": "on", "b": "off", "c": "on"}));
        assert!(
            result["value"] == 92.0 && result["start_value"] == 100.0 && result["failures"] == 0
        );
    }
    let ended =
        desk.run("minimize -s flags.toml -b 20 --journal run.jsonl -- sh -c sh␣program␣{switches}");
    assert!(ended.stdout.trim_end().ends_with("sh -c 'sh program -a '"), "{ended:?}");
    assert_eq!(desk.run("resume run.jsonl --json").json()["value"], 93.0);
}

#[test]
fn mistakes_are_refused_by_name() {
    let desk = Desk::with(COMPILER);
    for (arguments, words) in [
        ("--switch -flto -- cc", "-f"),
        ("--switch=-march=native -- cc", "NAME=WORD"),
        ("--switch a= -- cc {a}", "needs a word"),
        ("--switch a=-a -- cc {file}", "--input"),
    ] {
        desk.run(&format!("minimize -b 9 {arguments}")).assert_error(&[words]);
    }
}
