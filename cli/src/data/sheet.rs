//! Samples as CSV: a column for each member, and for each element of a fixed array.

use std::io::Write;

use serde_json::Value;

pub(crate) struct Sheet<W: Write> {
    writer: csv::Writer<W>,
    /// For each column, its JSON pointer in a sample.
    pointers: Vec<String>,
    granule: f64,
}

fn columns(schema: &Value, name: String, pointer: String, all: &mut Vec<(String, String)>) {
    if let Some(members) = schema["properties"].as_object() {
        for (member, schema) in members {
            let dot = if name.is_empty() { "" } else { "." };
            columns(
                schema,
                format!("{name}{dot}{member}"),
                format!("{pointer}/{member}"),
                all,
            );
        }
    } else if let Some(length) = schema["maxItems"]
        .as_u64()
        .filter(|length| *length <= 1 << 16)
    {
        (0..length).for_each(|index| {
            columns(
                &schema["items"],
                format!("{name}[{index}]"),
                format!("{pointer}/{index}"),
                all,
            )
        });
    } else {
        all.push((name, pointer));
    }
}

/// A spreadsheet would take some texts for formulas.
fn inert(text: &str) -> String {
    let is_risky =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r', '\'']);
    format!("{}{text}", if is_risky { "'" } else { "" })
}

impl<W: Write> Sheet<W> {
    /// Writes the titles. With `has_entries`, each sample has an `entry` too.
    pub(crate) fn new(
        output: W,
        schema: &Value,
        granule: f64,
        has_entries: bool,
    ) -> csv::Result<Self> {
        let own = &["start", "end", "entry"][..2 + usize::from(has_entries)];
        let mut all = Vec::from_iter(
            own.iter()
                .map(|name| (name.to_string(), format!("/{name}"))),
        );
        columns(schema, String::new(), "/data".into(), &mut all);
        for (name, _) in &mut all[own.len()..] {
            if name == "time" || own.contains(&name.as_str()) {
                name.insert_str(0, "data.");
            }
        }
        let mut writer = csv::Writer::from_writer(output);
        writer.write_record(
            ["time".into()]
                .into_iter()
                .chain(all.iter().map(|(name, _)| inert(name))),
        )?;
        Ok(Self {
            writer,
            pointers: all.into_iter().map(|(_, pointer)| pointer).collect(),
            granule,
        })
    }

    pub(crate) fn add(&mut self, sample: &Value) -> csv::Result<()> {
        let nanoseconds =
            (sample["start"].as_f64().unwrap_or_default() * self.granule * 1e9).round();
        let cell = |pointer: &String| match sample.pointer(pointer) {
            None | Some(Value::Null) => String::new(),
            Some(Value::String(text)) => inert(text),
            Some(other) => other.to_string(),
        };
        self.writer.write_record(
            [(nanoseconds / 1e9).to_string()]
                .into_iter()
                .chain(self.pointers.iter().map(cell)),
        )
    }

    pub(crate) fn flush(&mut self) -> csv::Result<()> {
        Ok(self.writer.flush()?)
    }
}

#[test]
fn members_become_columns_and_text_stays_text() {
    use serde_json::json;
    let schema = json!({ "properties": {
        "time": {}, "pose": { "properties": { "xy": { "maxItems": 2 } } }, "note": {}, "list": { "type": "array" }, "maybe": {},
    }});
    let mut output = Vec::new();
    let mut sheet = Sheet::new(&mut output, &schema, 1e-4, false).unwrap();
    for note in ["=1+1", "a,\"b\"\nc"] {
        let data = json!({ "time": u64::MAX, "pose": { "xy": [-1.5, 2] }, "note": note, "list": [1, 2], "maybe": null });
        sheet
            .add(&json!({ "start": 300, "end": 400, "data": data }))
            .unwrap();
    }
    drop(sheet);
    let expected = "time,start,end,data.time,pose.xy[0],pose.xy[1],note,list,maybe\n\
        0.03,300,400,18446744073709551615,-1.5,2,'=1+1,\"[1,2]\",\n\
        0.03,300,400,18446744073709551615,-1.5,2,\"a,\"\"b\"\"\nc\",\"[1,2]\",\n";
    assert_eq!(String::from_utf8(output).unwrap(), expected);
}
