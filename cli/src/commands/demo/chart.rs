//! Altitude against time, in text.

const ROWS: usize = 11;
const COLUMNS: usize = 60;
const COLUMNS_PER_LABEL: usize = 15;

pub(super) fn draw(altitudes: &[f64], per_second: usize) -> String {
    let points: Vec<_> = (0..=COLUMNS)
        .filter_map(|column| altitudes.get(column * altitudes.len().saturating_sub(1) / COLUMNS))
        .collect();
    let (low, high) = points
        .iter()
        .fold((f64::MAX, f64::MIN), |(low, high), &&x| {
            (low.min(x), high.max(x))
        });
    let (low, high) = ((low / 10.0).round() * 10.0, (high / 10.0).round() * 10.0);
    let step = (high - low).max(10.0) / (ROWS - 1) as f64;
    let mut text = String::new();
    for row in (0..ROWS).rev() {
        let level = low + step * row as f64;
        let marks: String = points
            .iter()
            .map(|&&x| {
                if (x - level).abs() <= step / 2.0 {
                    '*'
                } else {
                    ' '
                }
            })
            .collect();
        text += &format!("{level:6.0} m |{}\n", marks.trim_end());
    }
    let seconds = |column: usize| {
        format!(
            "{:<COLUMNS_PER_LABEL$}",
            format!("{} s", column * altitudes.len() / COLUMNS / per_second)
        )
    };
    let labels: String = (0..=COLUMNS)
        .step_by(COLUMNS_PER_LABEL)
        .map(seconds)
        .collect();
    format!(
        "{text}{:9}+{}\n{:10}{}\n",
        "",
        "-".repeat(COLUMNS + 1),
        "",
        labels.trim_end()
    )
}
