//! A linear constraint as people write it: `lc + lp <= 4`, or `0 <= 2 * (a - b) <= c`.

use anyhow::{Context, Result, bail, ensure};
use nought::Constraint;

use crate::parameter::Parameter;
use crate::text::hint;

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

/// A coefficient for each parameter, and last a constant.
type Form = Vec<f64>;

/// One comparison: its terms with parameters, as they stand on the left, lie between two limits.
#[derive(Debug, PartialEq)]
pub(crate) struct Comparison {
    pub(crate) text: String,
    coefficients: Vec<f64>,
    low: f64,
    high: f64,
}

impl Comparison {
    /// The program is never run outside it.
    pub(crate) fn constraint(&self) -> Constraint {
        Constraint::linear(&self.coefficients)
            .at_least(self.low)
            .at_most(self.high)
            .keep_feasible(true)
    }
}

/// The comparisons in all of `texts`.
pub(crate) fn parse(texts: &[String], parameters: &[Parameter]) -> Result<Vec<Comparison>> {
    let each = |text: &String| {
        let mut parser = Parser { rest: text, parameters, depth: 0 };
        parser.chain().with_context(|| format!("--constraint {text:.200?}"))
    };
    Ok(texts.iter().map(each).collect::<Result<Vec<_>>>()?.into_iter().flatten().collect())
}

struct Parser<'a> {
    rest: &'a str,
    parameters: &'a [Parameter],
    depth: usize,
}

impl Parser<'_> {
    fn chain(&mut self) -> Result<Vec<Comparison>> {
        let (mut from, mut left, mut found) = (self.rest, self.sum()?, vec![]);
        while let Some(&(_, at_most, at_least)) = RELATIONS.iter().find(|(sign, ..)| self.eat(sign))
        {
            let (next, right) = (self.rest, self.sum()?);
            // In `1 <= a`, it is `a` whose value is of interest.
            let (sign, at_most, at_least) = if constant(&left).is_some() {
                (-1.0, at_least, at_most)
            } else {
                (1.0, at_most, at_least)
            };
            let mut coefficients: Form =
                left.iter().zip(&right).map(|(l, r)| sign * (l - r)).collect();
            ensure!(coefficients.iter().all(|c| c.is_finite()), "a number in it is not finite");
            ensure!(constant(&coefficients).is_none(), "it limits no parameter");
            let limit = -coefficients.pop().unwrap_or_default();
            found.push(Comparison {
                text: from[..from.len() - self.rest.len()].trim().to_owned(),
                coefficients,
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
            rest => bail!("cannot read {rest:.40?}; it must be linear, as in `a + 2 * b <= 4`"),
        }
    }

    fn sum(&mut self) -> Result<Form> {
        let mut sum = self.product()?;
        while let Some(sign) = self.sign() {
            sum.iter_mut().zip(self.product()?).for_each(|(sum, term)| *sum += sign * term);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Result<Form> {
        const NONLINEAR: &str =
            "it must be linear, so a parameter can only be multiplied by a number";
        let mut product = self.factor()?;
        loop {
            // A number may stand before a name or a bracket with no sign between.
            let is_joined = constant(&product).is_some()
                && (self.name().is_some() || self.rest.starts_with('('));
            let (factor, form) = if self.eat("/") {
                (1.0 / constant(&self.factor()?).context(NONLINEAR)?, product)
            } else if is_joined || self.eat("*") {
                match (constant(&product), self.factor()?) {
                    (Some(factor), other) => (factor, other),
                    (None, other) => (constant(&other).context(NONLINEAR)?, product),
                }
            } else {
                return Ok(product);
            };
            product = form.iter().map(|entry| factor * entry).collect();
        }
    }

    fn factor(&mut self) -> Result<Form> {
        self.depth += 1;
        ensure!(self.depth <= DEEPEST, "it is nested over {DEEPEST} deep");
        let mut form = vec![0.0; self.parameters.len() + 1];
        if let Some(i) = self.name() {
            let Parameter { name, options, .. } = &self.parameters[i];
            ensure!(options.is_empty(), "`{name}` is a choice, which is no number");
            (form[i], self.rest) = (1.0, &self.rest[name.len()..]);
        } else if let Some(sign) = self.sign() {
            form = self.factor()?.iter().map(|entry| sign * entry).collect();
        } else if self.eat("(") {
            form = self.sum()?;
            ensure!(self.eat(")"), "a bracket is not closed before {:.40?}", self.rest);
        } else {
            form[self.parameters.len()] = self.number()?;
        }
        self.depth -= 1;
        Ok(form)
    }

    /// The parameter with the longest name that comes next as a whole word.
    fn name(&mut self) -> Option<usize> {
        self.rest = self.rest.trim_start();
        let comes = |name: &str| {
            self.rest.strip_prefix(name).is_some_and(|after| !after.starts_with(is_inner))
        };
        let found = (0..self.parameters.len()).filter(|&i| comes(&self.parameters[i].name));
        found.max_by_key(|&i| self.parameters[i].name.len())
    }

    fn number(&mut self) -> Result<f64> {
        let length = self
            .rest
            .bytes()
            .take(400)
            .take_while(|byte| b"0123456789.eE+-".contains(byte))
            .count();
        let longest =
            (1..=length).rev().find_map(|end| Some((self.rest[..end].parse().ok()?, end)));
        if let Some((number, end)) = longest {
            self.rest = &self.rest[end..];
            return Ok(number);
        }
        match self.rest.split(|c| !is_inner(c)).next().unwrap_or_default() {
            "" => bail!("a parameter or a number is missing before {:.40?}", self.rest),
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

/// The value of `form`, if no parameter changes it.
fn constant(form: &Form) -> Option<f64> {
    form.split_last().filter(|(_, others)| others.iter().all(|&c| c == 0.0)).map(|(&last, _)| last)
}

#[cfg(test)]
mod tests {
    use super::*;

    const OPEN: f64 = f64::INFINITY;

    fn read(text: &str) -> Result<Vec<(Vec<f64>, f64, f64)>> {
        let named = |name: &str| Parameter { name: name.into(), ..Parameter::default() };
        let mode = Parameter { options: vec!["x".into()], ..named("mode") };
        let found = parse(&[text.into()], &[named("a"), named("e"), named("a-e"), mode])?;
        Ok(found.into_iter().map(|c| (c.coefficients[..3].to_vec(), c.low, c.high)).collect())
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
