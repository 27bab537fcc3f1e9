use super::*;

const OPTIONS: [&str; 8] =
    [r"C:\new", "a;echo 7", "it's", "5\"", "$(echo 7) `echo 7` $HOME", "a  b", "*", "#1 & <é>\\"];

/// `text` with `option` at each `@@`, unless that is refused.
fn filled(text: &str, option: &str, places: impl Fn(&str) -> Vec<Place>) -> Option<String> {
    let (places, mut parts) = (places(&text.replace("@@", "\0")), text.split("@@"));
    assert_eq!(places.len(), text.matches("@@").count(), "{text}");
    let first = parts.next()?.to_owned();
    places.iter().zip(parts).try_fold(first, |filled, (place, part)| {
        place.refusal(option).is_none().then(|| filled + &place.write(option) + part)
    })
}

fn in_file(name: &str, text: &str, option: &str) -> Option<String> {
    filled(text, option, |text| Syntax::of_file(name, text).places(text))
}

/// The words of `command` are parted by `¦`.
fn in_command(command: &str, option: &str) -> Option<String> {
    filled(command, option, |all| {
        places_in_command(&Vec::from_iter(all.split('¦').map(String::from)))
    })
}

#[cfg(unix)]
#[test]
fn a_shell_reads_every_option_as_itself() {
    for script in [
        "printf %s @@",
        "printf %s '@@'",
        r#"printf %s "@@""#,
        r#"a=@@; printf %s "$a""#,
        r#": it\'s "'" '"' ${#} $((1 << 2)) 2>&1; printf %s "$(printf %s @@)""#,
        "# it's @@\nif true; then (printf %s ''@@); fi",
        "cat <<E; :\n@@\nE",
        "cat <<-'E' >/dev/null\nit's\n\tE\ncat << \\E\n@@\nE",
    ] {
        for option in OPTIONS {
            let script = &in_command(&format!("nice¦sh¦-o¦errexit¦-uc¦{script}"), option).unwrap();
            let words: Vec<_> = script.split('¦').collect();
            let printed = std::process::Command::new(words[0]).args(&words[1..]).output().unwrap();
            assert_eq!(String::from_utf8_lossy(&printed.stdout).trim_end(), option, "{script}");
        }
    }
}

#[test]
fn json_and_toml_read_every_option_as_itself() {
    for option in OPTIONS {
        let json = r#"{"a\"": "\\", "it's": true, "m": "@@"}"#;
        let word =
            in_command(&format!("--config={json}"), option).unwrap().replacen("--config=", "", 1);
        for text in
            [in_file("a.json", json, option).unwrap(), in_file("a", json, option).unwrap(), word]
        {
            assert_eq!(serde_json::from_str::<serde_json::Value>(&text).unwrap()["m"], option);
        }
        for toml in ["# it's\na = '\\'\nm = \"@@\"", "m = \"\"\"\n@@\"\"\"", "m = '@@'"] {
            let Some(text) = in_file("a.toml", toml, option) else {
                assert_eq!((toml, option), ("m = '@@'", "it's"));
                continue;
            };
            assert_eq!(toml::from_str::<serde_json::Value>(&text).unwrap()["m"], option, "{text}");
        }
    }
}

#[test]
fn other_files_get_their_own_escapes() {
    for (name, text, option, expected) in [
        ("a.yaml", "a: it's \"@@\"\nb: \"@@\"", r"\n", Some("a: it's \"\\n\"\nb: \"\\\\n\"")),
        ("a.yml", "- 'o''k @@'", "it's", Some("- 'o''k it''s'")),
        ("a.yaml", "a: @@", "[1, {b: 2}]", Some("a: [1, {b: 2}]")),
        ("a.yaml", "a: @@", "#00ff00", None),
        ("a.json", "[@@]", "\"relu\"", Some("[\"relu\"]")),
        (
            "a.xml",
            "<a b='@@'><![CDATA[@@]]>@@",
            "<'",
            Some("<a b='&lt;&apos;'><![CDATA[<']]>&lt;&apos;"),
        ),
        ("a.py", r#"f("@@", r'@@')"#, r"C:\n", Some(r#"f("C:\\n", r'C:\n')"#)),
        ("a.nml", "m = '@@'", r"\'", Some(r"m = '\'''")),
        ("job", "#!/usr/bin/env bash\nrun @@", "a;b", Some("#!/usr/bin/env bash\nrun 'a;b'")),
        ("a.ini", "m = \"@@\"", r"C:\new", Some(r#"m = "C:\new""#)),
        ("a.ini", "m = \"@@\"", "5\"", None),
    ] {
        assert_eq!(in_file(name, text, option).as_deref(), expected, "{name}");
    }
}

#[test]
fn arguments_flags_and_commands_stay_as_they_are() {
    for (command, option) in [
        ("sh¦script¦-c¦@@", "a;b"),
        ("sh¦-c¦run \"$1\"¦sh¦@@", "a;b"),
        ("sh¦-c¦cc @@ a.c", "-O2 -g"),
        ("sh¦-c¦cat a | @@ | wc -c", "gzip -9 | base64"),
        ("python3¦-c¦f(@@)", "'a', (1, 2)"),
    ] {
        assert_eq!(in_command(command, option), Some(command.replace("@@", option)));
    }
    assert_eq!(in_command("ssh¦-p¦22¦host¦run¦@@", "a;b").unwrap(), "ssh¦-p¦22¦host¦run¦'a;b'");
    assert_eq!(in_command("perl¦-e¦f(\"@@\")", "$a").unwrap(), "perl¦-e¦f(\"\\$a\")");
}

#[test]
fn text_that_is_parsed_twice_or_by_other_rules_is_refused() {
    for command in [
        "sh¦-c¦echo `run @@`",
        "bash¦-c¦run $'@@'",
        "sh¦-c¦eval \"run @@\"",
        "sh¦-c¦sh -c 'run @@'",
        "sh¦-c¦ssh host run @@",
        "sh¦-c¦bash <<'E'\nrun @@\nE",
        "sh¦-c¦echo '{\"m\": \"@@\"}' | run",
        "ssh¦host¦sh¦-c¦'run @@'",
        "fish¦-c¦run @@",
    ] {
        assert_eq!(in_command(command, r"C:\new;"), None, "{command}");
        assert_eq!(in_command(command, "l-1.5"), Some(command.replace("@@", "l-1.5")));
    }
}
