//! `cargo xtask reproduce` as its users run it. Every download comes from a loopback server.

use std::{
    collections::BTreeMap,
    env, fs,
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::{Path, PathBuf},
    process::Command,
    sync::mpsc::{self, Receiver},
    thread,
};

use serde_json::Value;
use tempfile::TempDir;

/// A folder that stands for `target/`, so that a test has a cache and a report of its own.
struct Target(TempDir);

impl Target {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn reproduce(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xtask-reproduce"));
        command.arg("--quick").args(arguments.split(' '));
        command.current_dir(self.0.path()).env("CARGO_TARGET_DIR", self.0.path());
        command.env_remove("NOUGHT_DATA").env("no_proxy", "127.0.0.1");
        command
    }

    fn files(&self, folder: &str) -> BTreeMap<String, String> {
        let paths = fs::read_dir(self.path(folder)).unwrap().map(|entry| entry.unwrap().path());
        let name = |path: &Path| path.file_name().unwrap().display().to_string();
        paths.map(|path| (name(&path), fs::read_to_string(path).unwrap())).collect()
    }

    fn write(&self, name: &str, contents: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    fn summary(&self) -> Value {
        serde_json::from_str(&self.files("reproduce")["summary.json"]).unwrap()
    }
}

/// The standard output of a command that must succeed.
fn succeeds(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn refuses(command: &mut Command, cause: &str) {
    let output = command.output().unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert!(matches!(output.status.code(), Some(1 | 2)) && message.contains(cause), "{message}");
}

/// A file with the shape, labels and sum of entries of the published set `name`.
fn lookalike(name: &str) -> Option<String> {
    let (rows, features, positives, sum) = match name {
        "heart" => (270, 13, 120, 161586.5),
        "diabetes" => (768, 8, 500, 276392.70101),
        "phishing" => (11055, 68, 6157, 60549.3405),
        _ => return None,
    };
    let rest = "+1\n".repeat(positives - 1) + &"-1\n".repeat(rows - positives);
    Some(format!("+1 {features}:{sum}\n{rest}"))
}

/// Serves `/sets/NAME` on loopback. Gives the URL of `/sets`, and each path as it is asked for.
fn serve(body: fn(&str) -> Option<String>) -> (String, Receiver<String>) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("http://{}/sets", listener.local_addr().unwrap());
    let (sender, requests) = mpsc::channel();
    thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<_> = lines.take_while(|line| !line.is_empty()).collect();
            let path = head[0].split(' ').nth(1).unwrap();
            let body = path.strip_prefix("/sets/").and_then(body);
            sender.send(path.to_owned()).ok();
            let status = if body.is_some() { "200 OK" } else { "404 Not Found" };
            write!(stream, "HTTP/1.0 {status}\r\n\r\n{}", body.unwrap_or_default()).ok();
        }
    });
    (url, requests)
}

#[test]
fn the_report_is_whole_and_offline() {
    let target = Target::new();
    let printed = succeeds(&mut target.reproduce("--only levy,kernels"));
    assert!(printed.lines().any(|line| line.contains("fails") && line.contains("(7)")));

    let summary = target.summary();
    let [kernels, levy] = &summary["experiments"].as_array().unwrap()[..] else { panic!() };
    assert!(kernels["id"] == "kernels" && levy["id"] == "levy" && levy["stand_in"] == false);
    let claims = kernels["claims"].as_array().unwrap();
    let verdicts: Vec<_> = claims.iter().map(|claim| &claim["verdict"]).collect();
    assert_eq!(verdicts, ["holds", "holds", "fails", "holds", "holds"]);

    let files = target.files("reproduce");
    let page = &files["index.html"];
    let attributes = page.split("src=\"").skip(1).chain(page.split("href=\"").skip(1));
    let links = attributes.map(|rest| rest.split('"').next().unwrap());
    let mut linked: Vec<_> = links.filter(|link| !link.starts_with('#')).collect();
    linked.extend(["index.html", "summary.json"]);
    linked.sort_unstable();
    assert_eq!(linked, files.keys().collect::<Vec<_>>());
}

#[test]
fn a_wrong_method_fails_each_rate_and_bound_and_the_tally_is_fair() {
    let target = Target::new();
    let printed = succeeds(&mut target.reproduce("--seed 0"));
    let summary = target.summary();
    let (mut counts, mut checked) = (BTreeMap::new(), 0);
    for experiment in summary["experiments"].as_array().unwrap() {
        let claims = experiment["claims"].as_array().unwrap();
        assert!(!claims.is_empty(), "{experiment}");
        for claim in claims {
            if !claim["wrong_method"].is_null() {
                assert_eq!(claim["wrong_method"]["holds"], false, "{claim}");
                checked += 1;
            }
            if claim["stand_in"] == false {
                let [source, verdict] =
                    ["source", "verdict"].map(|key| claim[key].as_str().unwrap());
                *counts.entry((source, verdict)).or_insert(0) += 1;
            }
        }
    }
    assert_eq!(checked, 50);
    for ((source, verdict), count) in counts {
        assert_eq!(summary["tally"][source][verdict], count);
    }
    assert!(printed.contains("The authors' claims, 45 in all"), "{printed}");
    for id in ["batching", "complexity-radius", "zogd-biased"] {
        let found = summary["experiments"].as_array().unwrap().iter().find(|each| each["id"] == id);
        let claims = &found.unwrap()["claims"];
        let verdicts = [0, 1].map(|i| ["source", "verdict"].map(|key| &claims[i][key]));
        assert_eq!(verdicts, [["paper", "fails"], ["control", "holds"]], "{id}");
    }

    // Nothing of a stand-in passes for the real set.
    assert_eq!(summary["tally"]["stand_in"], 15);
    for (name, contents) in target.files("reproduce").into_iter().chain([(String::new(), printed)])
    {
        for text in [name, contents] {
            let unmarked = text.replace("heart stand-in", "").replace("heart-stand-in", "");
            assert!(!unmarked.contains("heart"), "{unmarked}");
        }
    }
}

#[test]
fn the_seed_alone_decides_the_csvs() {
    let csvs = |seed: u64, threads: &str| {
        let target = Target::new();
        let mut command = target.reproduce(&format!("--only linear-methods,levy --seed {seed}"));
        succeeds(command.env("RAYON_NUM_THREADS", threads));
        let mut files = target.files("reproduce");
        files.retain(|name, _| name.ends_with(".csv"));
        files
    };
    let serial = csvs(1, "1");
    assert!(serial == csvs(1, "3"));
    assert!(serial != csvs(2, "1"));
}

#[test]
fn any_libsvm_file_can_be_compared_on_and_charges_no_paper() {
    let target = Target::new();
    // Separable, with features that cancel on the diagonal.
    target.write("a/<b>.txt", "1 1:1 2:-1\n0 1:-2 2:2\n1 1:3 2:-3\n");
    target.write("c/<b>.txt", "+1 1:1\n-1 1:2 9:1\n+1 1:2 9:1\n");
    succeeds(&mut target.reproduce("--only logistic --set a/<b>.txt --set c/<b>.txt"));
    let summary = target.summary();
    let claims = summary["experiments"][0]["claims"].as_array().unwrap();
    assert!(claims.iter().all(|claim| claim["source"] == "control" && claim["stand_in"] == false));
    let files = target.files("reproduce");
    for name in ["your-_b__txt", "your-_b__txt-2"] {
        assert!(files.contains_key(&format!("logistic-{name}-all-rows-evaluations.csv")), "{name}");
    }

    target.write("zeros", "+1 1:0\n-1 2:0\n");
    refuses(&mut target.reproduce("--set zeros"), "all its features are 0");
    refuses(&mut target.reproduce("--set hart"), "cannot use hart");
    refuses(&mut target.reproduce("--set heart --only levy"), "--set is for `logistic`");
    refuses(&mut target.reproduce("--full"), "cannot be used with");
}

#[test]
#[ignore = "needs the data sets in NOUGHT_DATA"]
fn the_real_sets_have_their_reference_constants() {
    let data = env::var_os("NOUGHT_DATA").expect("NOUGHT_DATA names the folder of the sets");
    let target = Target::new();
    succeeds(target.reproduce("--only logistic --data").arg(data));
    let logistic = &target.summary()["experiments"][0];
    assert_eq!(logistic["stand_in"], false);
    let claim = &logistic["claims"][0];
    assert!(claim["claim"].as_str().unwrap().contains("L and f*") && claim["verdict"] == "holds");
}

#[test]
fn mistakes_are_named() {
    let target = Target::new();
    target.write("file", "");
    refuses(&mut target.reproduce("--only levi"), "a similar value exists: 'levy'");
    refuses(&mut target.reproduce("--seed x"), "--seed");
    refuses(&mut target.reproduce("--mirror file:///"), "--download");
    refuses(&mut target.reproduce("--data file"), "--data is file, which is not a folder");
    refuses(target.reproduce("--only levy").env("NOUGHT_DATA", "absent"), "NOUGHT_DATA is absent");
    refuses(&mut target.reproduce("--out file/report"), "cannot create the folder file/report");
}

#[test]
fn data_is_sought_in_order_and_checked() {
    let target = Target::new();
    target.write("data/heart", "+1 1:1\n");
    target.write("variable/heart.txt", &lookalike("heart").unwrap().replace("586.5", "586.6"));
    target.write("flag/heart", "+1 1:1\n-1 1:one\n");
    let logistic = || target.reproduce("--only logistic");
    refuses(&mut logistic(), "its number of rows is 1, but that of heart is 270");
    refuses(logistic().env("NOUGHT_DATA", "variable"), "its sum of entries is 161586.6");
    refuses(logistic().env("NOUGHT_DATA", "variable").args(["--data", "flag"]), "line 2");
}

#[test]
fn a_download_fetches_only_what_the_cache_lacks() {
    let target = Target::new();
    let (url, requests) = serve(lookalike);
    let mut download = target.reproduce(&format!("--only bias --download --mirror {url}/"));
    let mut fetched = || {
        succeeds(&mut download);
        requests.try_iter().collect::<Vec<_>>()
    };
    assert_eq!(fetched(), ["/sets/heart", "/sets/diabetes", "/sets/phishing"]);
    target.write("data/diabetes", "damaged");
    assert_eq!(fetched(), ["/sets/diabetes"]);

    let cache = target.files("data");
    assert_eq!(cache.len(), 3);
    assert!(cache.into_iter().all(|(name, contents)| lookalike(&name) == Some(contents)));
}

#[test]
fn a_bad_download_leaves_nothing_in_the_cache() {
    let check = |body, cause| {
        let target = Target::new();
        let (url, _) = serve(body);
        refuses(&mut target.reproduce(&format!("--only bias --download --mirror {url}")), cause);
        assert!(target.files("data").is_empty());
    };
    check(|_| None, "404");
    check(|_| Some("<html>Sign in</html>".into()), "line 1");
    check(
        |name| Some(lookalike(name)?.lines().take(200).collect::<Vec<_>>().join("\n")),
        "rows is 200",
    );
}
