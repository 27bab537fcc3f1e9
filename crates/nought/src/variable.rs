//! A variable with a name, a kind or a scale of its own.

use nought_space::Kind;

/// One variable of [`Settings::from_variables`](crate::Settings::from_variables).
///
/// ```
/// use nought::{Settings, Variable};
///
/// let rate = Variable::real(0.1).name("rate").bounds(1e-9, 1.0).log(true);
/// let delay = Variable::real(20.0).name("delay").step(5.0);
/// let solution = Settings::from_variables([rate, delay], 300)
///     .minimize(|x: &[f64]| (x[0] / 1e-6).ln().powi(2) + (x[1] - 23.0).powi(2))?;
/// assert!((solution.x[0] / 1e-6 - 1.0).abs() < 1e-3);
/// # Ok::<(), nought::Error>(())
/// ```
///
/// The objective gets an integer as a whole `f64`, and a choice as the index of its option.
///
/// ```
/// use nought::{Settings, Variable};
///
/// let variables = [Variable::integer_between(1, 19), Variable::choice(["fast", "lazy", "greedy"])];
/// let f = |x: &[f64]| (x[0] - 6.8).powi(2) + [3.0, 0.0, 1.0][x[1] as usize];
/// assert_eq!(Settings::from_variables(variables, 40).minimize(f)?.x, [7.0, 1.0]);
/// # Ok::<(), nought::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Variable {
    pub(crate) name: Option<String>,
    pub(crate) range: nought_space::Variable,
    pub(crate) options: Vec<String>,
    /// Whether it starts in the middle of its bounds.
    pub(crate) centred: bool,
    /// Each choice that it depends on, with the options for which it exists.
    pub(crate) when: Vec<(String, Vec<String>)>,
}

impl Variable {
    /// A real number without bounds, which starts at `start`.
    pub fn real(start: f64) -> Self {
        let range = nought_space::Variable::real(start);
        Self { name: None, range, options: vec![], centred: false, when: vec![] }
    }

    /// A real number from `low` to `high`, which starts in the middle on its own scale.
    pub fn real_between(low: f64, high: f64) -> Self {
        Self { centred: true, ..Self::real(low).bounds(low, high) }
    }

    /// A whole number without bounds, which starts at `start`. Its size may be up to 2⁵³.
    pub fn integer(start: i64) -> Self {
        Self::real(start as f64).of_kind(Kind::Integer)
    }

    /// A whole number from `low` to `high` inclusive, which starts in the middle on its own scale.
    pub fn integer_between(low: i64, high: i64) -> Self {
        Self::real_between(low as f64, high as f64).of_kind(Kind::Integer)
    }

    /// One of up to 4,096 `options`, starting at the first. They have no order, unless it is
    /// [`ordered`](Self::ordered).
    pub fn choice(options: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let options: Vec<_> = options.into_iter().map(Into::into).collect();
        let variable = Self::real(0.0).bounds(0.0, options.len() as f64 - 1.0);
        Self { options, ..variable.of_kind(Kind::Choice) }
    }

    pub(crate) fn of_kind(mut self, kind: Kind) -> Self {
        self.range.kind = kind;
        self
    }

    /// Where the search begins. For a choice, that is the index of an option.
    pub fn start(mut self, start: f64) -> Self {
        (self.range.start, self.centred) = (start, false);
        self
    }

    /// The name by which journals, reports and warm starts know it.
    pub fn name(self, name: &str) -> Self {
        Self { name: Some(name.to_owned()), ..self }
    }

    /// As an entry of [`Settings::bounds`](crate::Settings::bounds).
    pub fn bounds(mut self, low: f64, high: f64) -> Self {
        (self.range.low, self.range.high) = (low, high);
        self
    }

    /// As an entry of [`Settings::steps`](crate::Settings::steps), in the variable's own units.
    pub fn step(mut self, step: f64) -> Self {
        self.range.step = Some(step);
        self
    }

    /// Searches it on a log scale, where it must be above 0. The default step is half a decade.
    pub fn log(mut self, log: bool) -> Self {
        self.range.log = log;
        self
    }

    /// Says that the options of a choice are in order, so that neighbours have similar values.
    pub fn ordered(mut self, ordered: bool) -> Self {
        self.range.ordered = ordered;
        self
    }

    /// Puts a number on a grid: whole multiples of `spacing` from its low bound, or without one from
    /// its start.
    pub fn spacing(mut self, spacing: f64) -> Self {
        self.range.spacing = Some(spacing);
        self
    }

    /// Has it exist only while the choice named `parent` exists, and has one of these `options`.
    /// Several conditions must all hold.
    ///
    /// Otherwise it is inactive. It then holds its start in every point, and no warning names it.
    ///
    /// ```
    /// use nought::{Settings, Variable};
    ///
    /// let booster = Variable::choice(["linear", "tree"]).name("booster");
    /// let depth = Variable::integer_between(1, 15).when("booster", ["tree"]);
    /// let f = |x: &[f64]| if x[0] == 0.0 { 9.0 } else { (x[1] - 3.0).abs() };
    /// let solution = Settings::from_variables([booster, depth], 60).minimize(f)?;
    /// assert_eq!(solution.x, [1.0, 3.0]);
    /// # Ok::<(), nought::Error>(())
    /// ```
    pub fn when(
        mut self,
        parent: &str,
        options: impl IntoIterator<Item = impl Into<String>>,
    ) -> Self {
        self.when.push((parent.to_owned(), options.into_iter().map(Into::into).collect()));
        self
    }
}
