//! A linear constraint as people write it: `lc + lp <= 4`, or `0 <= 2 * (a - b) <= c`.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use anyhow::{Context, Result, bail, ensure};
use nought::{Constraint, frontend};

use crate::parameter::Parameter;
use crate::text::{clip, hint};

/// Each sign of comparison, and whether it keeps the left side at most, and at least, the right.
const RELATIONS: [(&str, bool, bool); 6] = [
    ("<=", true, false),
    ("≤", true, false),
    (">=", false, true),
    ("≥", false, true),
    ("==", true, true),
    ("=", true, true),
];
/// The most brackets and signs within each other.
const DEEPEST: usize = 64;
/// The characters of a formula, and of its unread rest, that a message shows.
const SHOWN: usize = 200;
const REST: usize = 40;

/// A constant, and the coefficients that are not 0 by their parameters' indices.
#[derive(Default)]
struct Form {
    constant: f64,
    terms: BTreeMap<usize, f64>,
}

impl Form {
    /// Adds `other` times `factor`.
    fn plus(mut self, factor: f64, other: &Self) -> Self {
        self.constant += factor * other.constant;
        for (&i, coefficient) in &other.terms {
            let sum = self.terms.remove(&i).unwrap_or(0.0) + factor * coefficient;
            self.terms.extend((sum != 0.0).then_some((i, sum)));
        }
        self
    }

    fn times(&self, factor: f64) -> Self {
        Self::default().plus(factor, self)
    }

    /// Its value, if no parameter changes it.
    fn as_constant(&self) -> Option<f64> {
        self.terms.is_empty().then_some(self.constant)
    }
}

/// One comparison: its terms with parameters, as they stand on the left, lie between two limits.
#[derive(Debug, PartialEq)]
pub(crate) struct Comparison {
    pub(crate) text: String,
    terms: BTreeMap<usize, f64>,
    low: f64,
    high: f64,
}

impl Comparison {
    fn coefficients(&self, parameters: usize) -> Vec<f64> {
        (0..parameters).map(|i| self.terms.get(&i).copied().unwrap_or(0.0)).collect()
    }

    /// The constraint on so many `parameters`. The program is never run outside it.
    pub(crate) fn constraint(&self, parameters: usize) -> Constraint {
        Constraint::linear(&self.coefficients(parameters))
            .at_least(self.low)
            .at_most(self.high)
            .keep_feasible(true)
    }
}

/// The comparisons in all of `texts`.
pub(crate) fn parse(texts: &[String], parameters: &[Parameter]) -> Result<Vec<Comparison>> {
    let indices: HashMap<_, _> = parameters.iter().map(|p| &*p.name).zip(0..).collect();
    let lengths = indices.keys().map(|name| name.len()).collect();
    let (mut parser, mut all) =
        (Parser { rest: "", parameters, indices, lengths, depth: 0 }, vec![]);
    for text in texts {
        parser.rest = text;
        all.extend(
            parser.chain().with_context(|| format!("--constraint {:?}", clip(text, SHOWN)))?,
        );
    }
    let (count, most) = (all.len(), frontend::MAX_KNOWN);
    ensure!(count <= most, "the constraints come to {count}; the most is {most}");
    Ok(all)
}

struct Parser<'a> {
    rest: &'a str,
    parameters: &'a [Parameter],
    /// The parameters by name, and the lengths that those names have.
    indices: HashMap<&'a str, usize>,
    lengths: BTreeSet<usize>,
    depth: usize,
}

impl Parser<'_> {
    fn chain(&mut self) -> Result<Vec<Comparison>> {
        let (mut from, mut left, mut found) = (self.rest, self.sum()?, vec![]);
        while let Some(&(_, at_most, at_least)) = RELATIONS.iter().find(|(sign, ..)| self.eat(sign))
        {
            let (next, right) = (self.rest, self.sum()?);
            // In `1 <= a`, it is `a` whose value is of interest.
            let (sign, at_most, at_least) = if left.as_constant().is_some() {
                (-1.0, at_least, at_most)
            } else {
                (1.0, at_most, at_least)
            };
            let Form { constant, terms } = left.plus(-1.0, &right).times(sign);
            let is_finite = terms.values().chain([&constant]).all(|c| c.is_finite());
            ensure!(is_finite, "a number in it is not finite");
            ensure!(!terms.is_empty(), "it limits no parameter");
            let limit = -constant;
            found.push(Comparison {
                text: from[..from.len() - self.rest.len()].trim().to_owned(),
                terms,
                low: if at_least { limit } else { f64::NEG_INFINITY },
                high: if at_most { limit } else { f64::INFINITY },
            });
            (from, left) = (next, right);
        }
        match self.rest.trim() {
            "" if !found.is_empty() => Ok(found),
            "" => bail!("it compares nothing; use <=, >= or =="),
            rest if rest.starts_with(['<', '>']) => {
                bail!("use <= or >=, since a limit can be reached")
            }
            rest => bail!(
                "cannot read {:?}; it must be linear, as in `a + 2 * b <= 4`",
                clip(rest, REST)
            ),
        }
    }

    fn sum(&mut self) -> Result<Form> {
        let mut sum = self.product()?;
        while let Some(sign) = self.sign() {
            sum = sum.plus(sign, &self.product()?);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Form> {
        const NONLINEAR: &str =
            "it must be linear, so a parameter can only be multiplied by a number";
        // The numbers are gathered apart, so that a long sum is scaled only once.
        let (mut scale, mut product) = (1.0, self.factor()?);
        loop {
            // A number may stand before a name or a bracket with no sign between.
            let number = product.as_constant();
            let is_joined =
                number.is_some() && (self.name().is_some() || self.rest.starts_with('('));
            if self.eat("/") {
                scale *= 1.0 / self.factor()?.as_constant().context(NONLINEAR)?;
            } else if is_joined || self.eat("*") {
                match (number, self.factor()?) {
                    (Some(number), other) => (scale, product) = (scale * number, other),
                    (None, other) => scale *= other.as_constant().context(NONLINEAR)?,
                }
            } else {
                return Ok(product.times(scale));
            }
        }
    }

    fn factor(&mut self) -> Result<Form> {
        self.depth += 1;
        ensure!(self.depth <= DEEPEST, "it is nested over {DEEPEST} deep");
        let mut form = Form::default();
        if let Some(i) = self.name() {
            let Parameter { name, options, .. } = &self.parameters[i];
            ensure!(options.is_empty(), "`{name}` is a choice, which is no number");
            (form.terms, self.rest) = ([(i, 1.0)].into(), &self.rest[name.len()..]);
        } else if let Some(sign) = self.sign() {
            form = self.factor()?.times(sign);
        } else if self.eat("(") {
            form = self.sum()?;
            ensure!(self.eat(")"), "a bracket is not closed before {:?}", clip(self.rest, REST));
        } else {
            form.constant = self.number()?;
        }
        self.depth -= 1;
        Ok(form)
    }

    /// The parameter with the longest name that comes next as a whole word.
    fn name(&mut self) -> Option<usize> {
        self.rest = self.rest.trim_start();
        let words = self.lengths.iter().rev().filter_map(|&n| self.rest.split_at_checked(n));
        let mut whole = words.filter(|(_, after)| !after.starts_with(is_inner));
        whole.find_map(|(word, _)| self.indices.get(word).copied())
    }

    fn number(&mut self) -> Result<f64> {
        // A sign belongs to a number only in its exponent.
        let mut last = b' ';
        let belongs = |&byte: &u8| match (std::mem::replace(&mut last, byte), byte) {
            (b'e' | b'E', b'+' | b'-') => true,
            _ => b"0123456789.eE".contains(&byte),
        };
        let length = self.rest.bytes().take(400).take_while(belongs).count();
        let longest =
            (1..=length).rev().find_map(|end| Some((self.rest[..end].parse().ok()?, end)));
        if let Some((number, end)) = longest {
            self.rest = &self.rest[end..];
            return Ok(number);
        }
        match self.rest.split(|c| !is_inner(c)).next().unwrap_or_default() {
            "" => bail!("a parameter or a number is missing before {:?}", clip(self.rest, REST)),
            word => bail!(
                "there is no parameter `{word:.40}`; {}",
                hint(word, self.parameters.iter().map(|p| &*p.name))
            ),
        }
    }

    fn sign(&mut self) -> Option<f64> {
        [("+", 1.0), ("-", -1.0), ("−", -1.0)]
            .into_iter()
            .find(|(sign, _)| self.eat(sign))
            .map(|(_, by)| by)
    }

    fn eat(&mut self, sign: &str) -> bool {
        self.rest = self.rest.trim_start();
        self.rest.strip_prefix(sign).map(|rest| self.rest = rest).is_some()
    }
}

fn is_inner(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '.'
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPEN: f64 = f64::INFINITY;

    fn read(text: &str) -> Result<Vec<(Vec<f64>, f64, f64)>> {
        let named = |name: &str| Parameter { name: name.into(), ..Parameter::default() };
        let mode = Parameter { options: vec!["x".into()], ..named("mode") };
        let found = parse(&[text.into()], &[named("a"), named("e"), named("a-e"), mode])?;
        Ok(found.into_iter().map(|c| (c.coefficients(3), c.low, c.high)).collect())
    }

    #[test]
    fn every_usual_form_reads_exactly() {
        for (text, coefficients, low, high) in [
            ("a + e <= 4", [1.0, 1.0, 0.0], -OPEN, 4.0),
            ("a+e<=4", [1.0, 1.0, 0.0], -OPEN, 4.0),
            ("2a - 3 * e ≥ -1e-3", [2.0, -3.0, 0.0], -1e-3, OPEN),
            ("a / 4 + 1 == 2e - a-e", [0.25, -2.0, 1.0], -1.0, -1.0),
            ("5 >= -2(a - e) * 1.5", [-3.0, 3.0, 0.0], -OPEN, 5.0),
        ] {
            assert_eq!(read(text).unwrap(), [(coefficients.to_vec(), low, high)], "{text}");
        }
        let chain = [(vec![1.0, 0.0, 0.0], 1.0, OPEN), (vec![1.0, -1.0, 0.0], -OPEN, 0.0)];
        assert_eq!(read("1 <= a <= e").unwrap(), chain);
    }

    #[test]
    fn a_long_sum_gathers_its_terms() {
        let text = format!("({}0) / 2 <= 1", "3 * a - e + 1 + ".repeat(20_000));
        assert_eq!(read(&text).unwrap(), [(vec![30_000.0, -10_000.0, 0.0], -OPEN, -9999.0)]);
    }

    #[test]
    fn anything_else_is_refused_with_its_cause() {
        for (text, cause) in [
            ("a * e <= 1", "linear"),
            ("1 / a <= 1", "linear"),
            ("a^2 <= 1", "linear"),
            ("a e <= 1", "linear"),
            ("a <= 1,5", "cannot read \",5\""),
            ("a <= 1 000", "cannot read \"000\""),
            ("a < 1", "use <="),
            ("a + 1", "compares nothing"),
            ("a - a <= 1", "limits no parameter"),
            ("a / 0 <= 1", "not finite"),
            ("aa <= 1", "did you mean `a`"),
            ("mode <= 1", "`mode` is a choice"),
            ("(a <= 1", "not closed"),
            ("a <=", "missing"),
            (&"(".repeat(1 << 20), "nested"),
        ] {
            let message = format!("{:#}", read(text).unwrap_err());
            assert!(message.contains(cause), "{message}");
        }
    }
}
