//! Tells a spreadsheet's rows of totals and averages from its data.
//!
//! Neither sign is enough alone: a run may be called `max`, and 3 may follow 1 and 2.

use std::collections::HashMap;
use std::sync::LazyLock;

/// Labels that a row of data seldom has, in lower case and without spaces or punctuation.
const TOTALS: &str = "sum sums total totals subtotal grandtotal overall all mean means average \
    averages avg median std sd stdev stddev standarddeviation variance count σ \
    summe gesamt gesamtsumme gesamtergebnis ergebnis zwischensumme insgesamt mittel mittelwert \
    durchschnitt standardabweichung anzahl somme totalgénéral soustotal moyenne médiane écarttype \
    suma totales totalgeneral promedio media mediana somma totale totalecomplessivo soma totalgeral \
    média som totaal eindtotaal gemiddelde summa totalt ialt medel medelvärde gennemsnit \
    gjennomsnitt yhteensä keskiarvo razem ogółem średnia součet celkem průměr összeg összesen \
    átlag toplam ortalama σύνολο άθροισμα сумма итог итого всего общийитог среднее сума разом \
    всього середнє 合計 総計 小計 總計 合计 总计 小计 总和 平均 平均值 平均値 합계 총계 평균 \
    المجموع الإجمالي المتوسط סהכ ממוצע jumlah ratarata tổng tổngcộng trungbình";
/// Labels that runs have too.
const EXTREMES: &str = "min max minimum maximum mínimo máximo minimo massimo мин макс 最小 最大";
/// No such label has more bytes.
const LONGEST: usize = 60;
/// A total may be shown rounded, by up to this share.
const ROUNDING: f64 = 0.005;

/// What the text beside a row's numbers looks like.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Label {
    /// `Sum` or `Grand total:`.
    Total,
    /// `max`, `25%` or `Total of batch 2`.
    Statistic,
    /// `7` or `run-7`.
    Numbered,
    Other,
    /// The table has no column for one.
    Absent,
}

impl Label {
    pub(super) fn of(text: &str) -> Self {
        let has_digit = text.contains(|c: char| c.is_ascii_digit());
        let plain = if has_digit { Self::Numbered } else { Self::Other };
        if text.ends_with('%') || text == "∑" {
            return Self::Statistic;
        }
        if text.len() > LONGEST || !text.contains(char::is_alphabetic) {
            return plain;
        }
        let text = text.to_lowercase();
        let words = || text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty());
        match WORDS.get(&*words().collect::<String>()) {
            Some(&label) if !has_digit => label,
            _ if words().any(|word| WORDS.contains_key(word)) => Self::Statistic,
            _ => plain,
        }
    }

    pub(super) fn is_word(self) -> bool {
        matches!(self, Self::Total | Self::Statistic)
    }
}

static WORDS: LazyLock<HashMap<&str, Label>> = LazyLock::new(|| {
    let all = |words: &'static str, label| words.split(' ').map(move |word| (word, label));
    all(TOTALS, Label::Total).chain(all(EXTREMES, Label::Statistic)).collect()
});

/// The statistics of one column over some rows.
#[derive(Clone, Copy)]
struct Tally {
    count: f64,
    sum: f64,
    least: f64,
    most: f64,
}

type Statistic = fn(&Tally) -> f64;

const SUM: Statistic = |tally| tally.sum;
const MEAN: Statistic = |tally| tally.sum / tally.count;

impl Tally {
    const EMPTY: Self =
        Self { count: 0.0, sum: 0.0, least: f64::INFINITY, most: f64::NEG_INFINITY };

    fn add(&mut self, number: f64) {
        if number.is_finite() {
            let (least, most) = (self.least.min(number), self.most.max(number));
            *self = Self { count: self.count + 1.0, sum: self.sum + number, least, most };
        }
    }
}

/// Whether each of `numbers` that is there is one of these `statistics` of its column's `tallies`.
fn restates(
    numbers: impl Iterator<Item = f64> + Clone,
    tallies: &[Tally],
    statistics: &[Statistic],
) -> bool {
    let mut pairs = numbers.zip(tallies).filter(|(number, _)| number.is_finite());
    let is_one = |(number, tally): (f64, &Tally)| {
        let is_near =
            |statistic: &Statistic| (number - statistic(tally)).abs() <= ROUNDING * number.abs();
        tally.count > 1.0 && statistics.iter().any(is_near)
    };
    // A constant is its own mean, so it shows nothing.
    pairs.clone().any(|(_, tally)| tally.least < tally.most) && pairs.all(is_one)
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Verdict {
    Data,
    Summary,
    /// The last row, which holds the sums of the others and has no label that says so.
    Suspect,
}

/// What each row is, by its label and those of its `numbers` that are `measures` and not indices.
/// The labels are `leading` if they stand before the numbers, unlike notes.
pub(super) fn judge(
    labels: &[Label],
    numbers: &[f64],
    measures: &[bool],
    leading: bool,
) -> Vec<Verdict> {
    let width = measures.len();
    let count = |test: fn(Label) -> bool| labels.iter().filter(|&&label| test(label)).count();
    let are_numbered = count(|l| l == Label::Numbered) > count(|l| l == Label::Other);
    let words_are_rare = are_numbered || 2 * count(Label::is_word) <= labels.len();
    // Over all rows above, and over those since the last summary.
    let mut tallies = [vec![Tally::EMPTY; width], vec![Tally::EMPTY; width]];
    let mut verdicts = Vec::with_capacity(labels.len());
    for (&label, numbers) in labels.iter().zip(numbers.chunks(width)) {
        let numbers = numbers.iter().zip(measures).map(|(&x, &is)| if is { x } else { f64::NAN });
        let is = |any: &[Statistic]| {
            tallies.iter().any(|tallies| restates(numbers.clone(), tallies, any))
        };
        let follows = verdicts.last() == Some(&Verdict::Summary);
        let is_summary = match label {
            Label::Total if leading && words_are_rare => true,
            Label::Total | Label::Statistic => {
                let is_other = || is(&[SUM, MEAN]) || is(&[|t| t.least]) || is(&[|t| t.most]);
                follows || is(&[SUM]) || words_are_rare && is_other()
            }
            Label::Other => are_numbered && leading && is(&[SUM, MEAN]),
            Label::Numbered | Label::Absent => false,
        };
        if is_summary {
            tallies[1].fill(Tally::EMPTY);
            verdicts.push(Verdict::Summary);
            continue;
        }
        let is_last = verdicts.len() + 1 == labels.len();
        let is_suspect = is_last && label != Label::Numbered && is(&[SUM]);
        verdicts.push(if is_suspect { Verdict::Suspect } else { Verdict::Data });
        for tallies in &mut tallies {
            tallies.iter_mut().zip(numbers.clone()).for_each(|(tally, number)| tally.add(number));
        }
    }
    verdicts
}
