//! What the program is given: a job's templates, checked against one another.

use std::collections::HashSet;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::shell;
use super::syntax::{self, Syntax};
use super::template::{Filling, Names, Piece, Template};
use crate::form::Form;
use crate::job::{Job, Source};
use crate::parameter::Parameter;

pub(crate) struct Recipe {
    command: Vec<Template>,
    /// For each word, the parameter without which it is left out.
    subjects: Vec<Option<usize>>,
    /// What `{file}` holds or a persistent program reads, if there is either.
    input: Option<Template>,
    pub(super) value_file: Option<Template>,
    /// What may be a mistake.
    pub(super) cautions: Vec<String>,
}

impl Recipe {
    pub(crate) fn new(job: &Job) -> Result<Self> {
        ensure!(!job.command.is_empty(), "give the program to run after `--`");
        check_options(job)?;
        let names = Names::new(job);
        let strict = |text: &str, option: &'static str| {
            let parsed = Template::parse(text, &names);
            parsed.and_then(|template| template.refuse_dollar().map(|()| template)).context(option)
        };
        let command = job.command.iter().map(|word| names.arguments(word));
        let mut command =
            Vec::from_iter(command.collect::<Result<Vec<_>>>()?.into_iter().flatten());
        let names_file = command.iter().any(|word| word.pieces.contains(&Piece::File));
        if job.nomad.is_some() && !names_file && job.template.is_none() {
            command.push(Template::of([Piece::File]));
        }
        let has_input = job.persistent || names_file || job.nomad.is_some();
        let input = match (&job.template, &job.input) {
            (Some(form), _) => {
                ensure!(
                    names_file || job.isolate,
                    "--template needs {{file}} in the command, or --isolate"
                );
                Some(strict(&form.text, "--template")?)
            }
            (_, Some(line)) => {
                ensure!(has_input, "--input needs --persistent, or {{file}} in the command");
                Some(Template::parse(line, &names).context("--input")?)
            }
            _ => has_input.then(|| Template::all_values(job.parameters.len())),
        };
        let value_file =
            job.value_file.as_ref().map(|path| strict(path, "--value-file")).transpose()?;
        let mut recipe = Self { command, subjects: vec![], input, value_file, cautions: vec![] };
        recipe.check(job)?;
        recipe.check_dollars()?;
        recipe.check_values(job);
        recipe.find_subjects(job);
        if job.isolate {
            recipe.anchor(job);
        }
        if !job.lacks_escapes {
            recipe.locate(job);
            recipe.check_text(job)?;
        }
        Ok(recipe)
    }

    fn check(&self, job: &Job) -> Result<()> {
        let holds =
            |template: &Option<Template>, piece| template.iter().any(|t| t.pieces.contains(&piece));
        ensure!(!holds(&self.input, Piece::File), "--input and --template cannot hold {{file}}");
        ensure!(
            !job.persistent || self.command.iter().all(|word| word.literal().is_some()),
            "a persistent program reads its values from stdin, so its command can have no \
             placeholders; put them in --input"
        );
        ensure!(
            job.instances.is_none() || self.pieces().any(|piece| *piece == Piece::Instance),
            "--instances needs {{instance}} in the command, --input or --template, and no parameter of that name"
        );
        let is_own = holds(&self.value_file, Piece::Folder)
            || holds(&self.value_file, Piece::File)
            || job.isolate && job.value_file.iter().all(|path| Path::new(path).is_relative());
        ensure!(
            self.value_file.is_none() || job.jobs == 1 || is_own,
            "with --jobs, evaluations would share the --value-file; put it in {{dir}}, or add --isolate"
        );
        Ok(())
    }

    /// A `$` before a placeholder is refused where a shell gets it. Elsewhere it may be money.
    fn check_dollars(&mut self) -> Result<()> {
        let shell = self.command.iter().position(|word| shell::is_shell(&word.outline()));
        for (i, template) in self.command.iter().chain(&self.input).enumerate() {
            match template.refuse_dollar() {
                Err(cause) if shell.is_some_and(|shell| shell < i) => return Err(cause),
                Err(cause) => self.cautions.push(cause.to_string()),
                Ok(()) => {}
            }
        }
        Ok(())
    }

    /// Notes the parameters that never reach the program, or that a format takes past a bound.
    fn check_values(&mut self, job: &Job) {
        let (mut used, mut cautions) = (vec![false; job.parameters.len()], vec![]);
        for piece in self.pieces() {
            let Piece::Value(index, format) = *piece else { continue };
            let (parameter, (low, high)) = (&job.parameters[index], job.parameters[index].range());
            used[index] = true;
            let rounded = [low, high]
                .map(|bound| format.filter(|_| bound.is_finite()).map(|f| f.apply(bound)));
            let is_outside =
                |text: &String| text.trim().parse().is_ok_and(|x| !(low..=high).contains(&x));
            cautions.extend(rounded.into_iter().flatten().find(is_outside).map(|text| {
                format!(
                    "its format rounds `{}` to {}, outside its bounds",
                    parameter.name,
                    text.trim()
                )
            }));
        }
        let place = if job.template.is_some() { "in the template" } else { "or {file}" };
        let unused = job.parameters.iter().zip(used).filter(|(_, used)| !used);
        self.cautions.extend(cautions.into_iter().chain(unused.map(|(parameter, _)| {
            let name = &parameter.name;
            format!("the program is never given `{name}`; pass it {{{name}}} {place}")
        })));
    }

    /// Finds the words to leave out while a parameter is inactive. Of `--eta {eta}`, that is both.
    fn find_subjects(&mut self, job: &Job) {
        self.subjects = self.command.iter().map(Template::subject).collect();
        self.subjects[0] = None;
        for i in 1..self.command.len() {
            let Some(index) = self.subjects[i] else { continue };
            let Parameter { name, when, .. } = &job.parameters[index];
            let is_value = !when.is_empty() && !self.command[i].outline().starts_with('-');
            let flag = self.command[i - 1].literal();
            let Some(flag) = flag.filter(|flag| is_value && flag.starts_with('-')) else {
                continue;
            };
            if flag.trim_start_matches('-').replace('-', "_") == name.replace('-', "_") {
                self.subjects[i - 1] = Some(index);
            } else if !flag.contains('=') {
                self.cautions.push(format!(
                    "while `{name}` is inactive its argument is left out, but `{flag}` stays; if \
                     they belong together, write them as one word"
                ));
            }
        }
    }

    /// Finds the language and the quotes around each placeholder.
    fn locate(&mut self, job: &Job) {
        let words: Vec<_> = self.command.iter().map(Template::outline).collect();
        let mut places = syntax::places_in_command(&words).into_iter();
        self.command.iter_mut().for_each(|word| word.locate(&mut places));
        if let Some(input) = &mut self.input {
            let text = input.outline();
            let of_file = |form: &Form| Syntax::of_file(form.copy_name(), &text);
            let syntax = job.template.as_ref().map_or_else(|| Syntax::of_word(&text), of_file);
            input.locate(&mut syntax.places(&text).into_iter());
        }
    }

    /// Refuses an option that would not stay text, and notes one that may be meant otherwise.
    fn check_text(&mut self, job: &Job) -> Result<()> {
        let mut seen = HashSet::new();
        for (piece, place) in self.command.iter().chain(&self.input).flat_map(Template::placed) {
            let (index, name, options) = match (piece, &job.instances) {
                (&Piece::Value(index, _), _) => {
                    (Some(index), &*job.parameters[index].name, job.parameters[index].texts())
                }
                (Piece::Instance, Some(instances)) => (None, "instance", &instances[..]),
                _ => continue,
            };
            if options.is_empty() || !seen.insert((index, place)) {
                continue;
            }
            for option in options {
                if let Some(refusal) = place.refusal(option) {
                    bail!(
                        "the option `{option}` would not stay text at {{{name}}} {refusal}, as in \
                         -- sh -c './program \"$1\"' sh {{{name}}}"
                    );
                }
            }
            self.cautions.extend(options.iter().find(|o| place.stops_expansion(o)).map(|option| {
                format!("the shell gets the option `{option}` in quotes, and neither splits nor expands it")
            }));
        }
        let is_listed = self.input.is_some() && job.input.is_none() && job.template.is_none();
        let mut options = job.parameters.iter().flat_map(|parameter| &parameter.options);
        let has_switch = job.parameters.iter().any(|parameter| parameter.switch.is_some());
        ensure!(
            !(is_listed && has_switch),
            "a switch that is off would shift a line of values; give that line with --input"
        );
        let unfit = options.find(|option| is_listed && option.split_whitespace().count() != 1);
        self.cautions.extend(unfit.map(|option| {
            format!("the option `{option}` is not one word in a line of values; --input gives that line another form")
        }));
        Ok(())
    }

    /// Gives the program or its script a full path, since it is to run in another folder.
    fn anchor(&mut self, job: &Job) {
        let (home, mut anchored) = (job.home(), false);
        let copy = job.template.as_ref().map(|form| form.copy_name());
        for (i, word) in self.command.iter_mut().enumerate() {
            let Some(text) = word.literal().filter(|text| Path::new(text).is_relative()) else {
                continue;
            };
            let is_local =
                [copy, job.value_file.as_deref()].contains(&Some(text.trim_start_matches("./")));
            let path = home.join(text.trim_start_matches("./"));
            if is_local || !path.is_file() || i == 0 && !text.contains(std::path::is_separator) {
                continue;
            }
            if std::mem::replace(&mut anchored, true) {
                self.cautions.push(format!(
                    "with --isolate the program will not find `{text}`; if it reads that file, write {}",
                    path.display()
                ));
            } else {
                *word = Template::of([Piece::Text(path.to_string_lossy().into_owned())]);
            }
        }
    }

    fn pieces(&self) -> impl Iterator<Item = &Piece> {
        self.command.iter().chain(&self.input).flat_map(|template| &template.pieces)
    }

    pub(crate) fn takes_seed(&self) -> bool {
        self.pieces().any(|piece| *piece == Piece::Seed)
    }

    /// Whether each evaluation has a folder of its own.
    pub(super) fn needs_folder(&self, job: &Job) -> bool {
        let mut pieces = self.pieces().chain(self.value_file.iter().flat_map(|path| &path.pieces));
        job.isolate
            || job.keep.is_some()
            || pieces.any(|piece| matches!(piece, Piece::File | Piece::Folder))
    }

    /// The command. An argument that is empty because its switches are off is left out.
    pub(super) fn words(&self, job: &Job, filling: Filling<'_>) -> Vec<String> {
        let words = self.command.iter().zip(&self.subjects);
        let kept = words.filter(|(_, subject)| subject.is_none_or(|index| filling.active[index]));
        let is_switch =
            |word: &Template| word.parameters().any(|index| job.parameters[index].switch.is_some());
        let rendered = kept
            .enumerate()
            .map(|(k, (word, _))| (word.render(filling, true), k > 0 && is_switch(word)));
        rendered
            .filter(|(text, is_switch)| !(*is_switch && text.trim().is_empty()))
            .map(|it| it.0)
            .collect()
    }

    /// The text of `{file}`, or the line for a persistent program.
    pub(super) fn input(&self, job: &Job, filling: Filling<'_>) -> Option<String> {
        let ending = if job.template.is_some() { "" } else { "\n" };
        self.input.as_ref().map(|input| input.render(filling, false) + ending)
    }
}

/// Refuses the options that exclude each other.
fn check_options(job: &Job) -> Result<()> {
    let once_each = [
        ("--template", job.template.is_some()),
        ("--value-from time", job.value_from == Source::Time),
        ("--value-file", job.value_file.is_some()),
        ("--isolate", job.isolate),
        ("--keep", job.keep.is_some()),
        ("--nomad", job.nomad.is_some()),
        ("--stages", job.stages.is_some()),
        ("--ok-status", !job.ok_status.is_empty()),
    ];
    if let Some((option, _)) = once_each.iter().find(|(_, given)| *given && job.persistent) {
        bail!("{option} needs a new process for each evaluation, so it excludes --persistent");
    }
    let at_the_end = [once_each[1], once_each[2], once_each[5]];
    if let Some((option, _)) = at_the_end.iter().find(|(_, given)| *given && job.stages.is_some()) {
        bail!("--stages reads a line for each as the program runs, so it excludes {option}");
    }
    let is_lone = !job.residuals && job.names.len() <= 1 && job.outcome_constraints == 0;
    if let Some(value) = job.timeout_value {
        ensure!(value.is_finite(), "--timeout-value is {value}; it must be finite");
        ensure!(job.timeout.is_some(), "--timeout-value needs --timeout");
        ensure!(
            is_lone && job.nomad.is_none(),
            "--timeout-value is for a program that gives one number"
        );
    }
    if let Some(factor) = job.cap {
        ensure!(factor > 1.0 && factor.is_finite(), "--cap is {factor}; it must be above 1");
        ensure!(
            job.value_from == Source::Time && is_lone,
            "--cap needs --value-from time, and no other output"
        );
    }
    ensure!(job.template.is_none() || job.input.is_none(), "give --template or --input, not both");
    ensure!(
        job.value_file.is_none() || job.value_from != Source::Stderr,
        "give --value-file or --value-from stderr, not both"
    );
    let reads = job.pattern.is_some() || !job.value_keys.is_empty() || job.value_file.is_some();
    ensure!(
        job.value_from != Source::Time
            || job.nomad.is_none() && job.printed().is_some_and(|count| count > 0 || !reads),
        "with --value-from time, nothing is read from the output but --outcome-constraints, or other objectives and limits"
    );
    Ok(())
}
