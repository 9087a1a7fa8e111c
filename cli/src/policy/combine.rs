//! `and`, `or` and `not`, on truth values and on lists of findings.

use super::parameters::{Parameters, is_true};
use super::{Finding, Verdict};
use crate::error::{Result, choices};

const FIELDS: [&str; 5] = ["module", "module_project", "dco", "dco_project", "filename"];
const MOST_ROWS: usize = 1_000_000;

pub(super) fn combine(
    kind: &str,
    parameters: &Parameters<'_>,
    children: &[bool],
    verdict: &Verdict,
) -> Result<(bool, Vec<Finding>)> {
    let inputs = parameters.inputs(verdict)?;
    let truth = |values: &mut dyn Iterator<Item = bool>| match kind {
        "and" => values.filter(|value| !value).count() == 0,
        "or" => values.filter(|value| *value).count() > 0,
        _ => values.filter(|value| *value).count() == 0,
    };
    if kind == "not" && children.len() != 1 {
        return Err(parameters.error("`not` takes one condition", None));
    }
    let mut findings = Vec::new();
    for row in rows(parameters, &inputs)? {
        let mut finding = Finding {
            holds: truth(&mut row.iter().map(|finding| finding.holds)),
            ..row[0].clone()
        };
        for field in FIELDS.into_iter().chain(["matches"]) {
            let Some(name) = parameters.get(&format!("result_{field}")) else {
                continue;
            };
            let from = inputs.iter().position(|(input, _)| *input == name);
            let from = row[from.ok_or_else(|| {
                parameters.error(format!("`{name}` is not among the `inputvar`"), None)
            })?];
            match field {
                "matches" => finding.matches = from.matches.clone(),
                _ => finding.fields.extend(
                    from.fields
                        .get(field)
                        .map(|value| (field.into(), value.clone())),
                ),
            }
        }
        findings.push(finding);
    }
    findings.retain(|finding| finding.holds || !is_true(parameters.get("trim")));
    // With lists, the answer is per file: one module that has a line must not excuse the others.
    let (plain, in_a_file) = (
        truth(&mut children.iter().copied()),
        findings.iter().any(|finding| finding.holds),
    );
    let holds = match kind {
        "and" => plain && (in_a_file || inputs.is_empty()),
        _ => plain || in_a_file,
    };
    Ok((holds, findings))
}

/// Each way to take one finding from every input, such that they agree in the fields of `match`.
fn rows<'a>(
    parameters: &Parameters<'_>,
    inputs: &[(&str, &'a [Finding])],
) -> Result<Vec<Vec<&'a Finding>>> {
    let keys: Vec<_> = parameters
        .get("match")
        .unwrap_or_default()
        .split(',')
        .map(str::trim)
        .filter(|key| !key.is_empty())
        .collect();
    if let Some(key) = keys.iter().find(|key| !FIELDS.contains(key)) {
        return Err(parameters.error(format!("`match` cannot be `{key}`"), choices(key, &FIELDS)));
    }
    let mut rows = vec![Vec::new(); usize::from(!inputs.is_empty())];
    for (_, findings) in inputs {
        let longer = rows.iter().flat_map(|row: &Vec<&Finding>| {
            let agrees = |finding: &&Finding| {
                row.iter().all(|other| {
                    keys.iter()
                        .all(|key| other.fields.get(*key) == finding.fields.get(*key))
                })
            };
            findings
                .iter()
                .filter(agrees)
                .map(|finding| [&row[..], &[finding]].concat())
                .collect::<Vec<_>>()
        });
        rows = longer.take(MOST_ROWS).collect();
        if rows.len() == MOST_ROWS {
            return Err(parameters.error(
                "this condition combines too many files",
                Some("join its inputs with a `match`".into()),
            ));
        }
    }
    Ok(rows)
}
