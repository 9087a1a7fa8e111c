//! Samples as CSV: a column for each member, and for each element of a fixed array.

use std::collections::HashMap;
use std::io::Write;
use std::rc::Rc;

use dueca_dco::json::Json;

use super::sample::Sample;
use super::shape::Shape;
use crate::control::EntryName;
use crate::error::error;
use crate::ui;

/// A longer array is one cell of JSON.
const MOST_ELEMENTS: usize = 1 << 16;

/// What each row or line says about its entry.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Marks {
    pub(super) id: bool,
    pub(super) generation: bool,
    pub(super) label: bool,
}

impl Marks {
    pub(crate) const ALL: Self = Self {
        id: true,
        generation: true,
        label: true,
    };

    /// At most the id.
    pub(super) fn id(id: bool) -> Self {
        Self {
            id,
            ..Self::default()
        }
    }

    /// At most the label.
    pub(crate) fn label(label: bool) -> Self {
        Self {
            label,
            ..Self::default()
        }
    }
}

/// An entry whose samples go in a sheet.
struct Source {
    entry: EntryName,
    shape: Rc<Shape>,
    /// For each of its cells, the place among the sheet's members.
    places: Vec<usize>,
}

/// A table of one or more entries. If their classes differ, it has the columns of all.
pub(crate) struct Sheet<W: Write> {
    writer: csv::Writer<W>,
    granule: f64,
    marks: Marks,
    members: Vec<String>,
    sources: HashMap<usize, Source>,
    /// The marks and the number of members in the last line of titles.
    titled: Option<(Marks, usize)>,
    is_for_terminal: bool,
}

/// Calls `visit` for each cell of `value`, which has the node's form.
fn cells(shape: &Shape, value: &Json, visit: &mut impl FnMut(&Shape, &Json)) {
    match shape {
        Shape::Element(shape) => cells(shape, value, visit),
        Shape::Object(members) => {
            for (index, (_, shape)) in members.iter().enumerate() {
                let field = value.fields().get(index);
                cells(shape, field.map_or(&Json::Null, |(_, part)| part), visit);
            }
        }
        Shape::List(shape, Some(length @ ..=MOST_ELEMENTS)) => {
            for index in 0..*length {
                cells(
                    shape,
                    value.elements().get(index).unwrap_or(&Json::Null),
                    visit,
                );
            }
        }
        _ => visit(shape, value),
    }
}

/// Adds the name of each cell, in the order of [`cells`].
fn titles(shape: &Shape, name: String, all: &mut Vec<String>) {
    match shape {
        Shape::Element(shape) => titles(shape, name, all),
        Shape::Object(members) => {
            let dot = if name.is_empty() { "" } else { "." };
            for (member, shape) in members {
                titles(shape, format!("{name}{dot}{member}"), all);
            }
        }
        Shape::List(shape, Some(length @ ..=MOST_ELEMENTS)) => {
            (0..*length).for_each(|index| titles(shape, format!("{name}[{index}]"), all));
        }
        _ => all.push(name),
    }
}

/// A spreadsheet would take some texts for formulas.
fn inert(text: &str) -> String {
    let is_risky =
        text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r', '\'']);
    format!("{}{text}", if is_risky { "'" } else { "" })
}

fn cell(shape: &Shape, value: &Json) -> String {
    match (shape, value) {
        (_, Json::Null) => String::new(),
        (Shape::Number, Json::Text(word)) if word == "Infinity" => "inf".into(),
        (Shape::Number, Json::Text(word)) if word == "-Infinity" => "-inf".into(),
        (Shape::Number, Json::Text(word)) if word == "NaN" => "nan".into(),
        (_, Json::Text(text)) => inert(text),
        // The node writes `1e-5` and `1e16`, where a cell has `0.00001` and `1e+16`.
        (_, Json::Number(text)) if text.contains('e') => value
            .number()
            .and_then(serde_json::Number::from_f64)
            .map_or_else(|| text.clone(), |number| number.to_string()),
        _ => value.to_string(),
    }
}

impl<W: Write> Sheet<W> {
    pub(crate) fn new(output: W, granule: f64) -> Self {
        Self {
            writer: csv::WriterBuilder::new().flexible(true).from_writer(output),
            granule,
            marks: Marks::default(),
            members: Vec::new(),
            sources: HashMap::new(),
            titled: None,
            is_for_terminal: false,
        }
    }

    /// A terminal gets control characters as escapes, where a file or a pipe gets the text itself.
    pub(crate) fn for_terminal(mut self, is_terminal: bool) -> Self {
        self.is_for_terminal = is_terminal;
        self
    }

    fn write_row(&mut self, row: Vec<String>) -> csv::Result<()> {
        match self.is_for_terminal {
            true => self
                .writer
                .write_record(row.iter().map(|cell| ui::plain(cell))),
            false => self.writer.write_record(row),
        }
    }

    /// Makes room for the samples that will be added with this `key`, and for their `marks`.
    pub(crate) fn admit(&mut self, key: usize, entry: &EntryName, shape: &Rc<Shape>, marks: Marks) {
        self.marks.id |= marks.id;
        self.marks.generation |= marks.generation;
        self.marks.label |= marks.label;
        let mut names = Vec::new();
        titles(shape, String::new(), &mut names);
        let known = HashMap::<_, _>::from_iter(self.members.iter().cloned().zip(0..));
        let places = names.into_iter().map(|name| {
            known.get(&name).copied().unwrap_or_else(|| {
                self.members.push(name);
                self.members.len() - 1
            })
        });
        let source = Source {
            entry: entry.clone(),
            shape: shape.clone(),
            places: places.collect(),
        };
        self.sources.insert(key, source);
    }

    /// Writes the titles before the first row, and again if an entry has brought more columns.
    fn write_titles(&mut self) -> csv::Result<()> {
        let columns = (self.marks, self.members.len());
        if self.sources.is_empty() || self.titled == Some(columns) {
            return Ok(());
        }
        if self.titled.replace(columns).is_some() {
            ui::warn(
                error("a new entry needs more columns, so a new line of titles follows")
                    .help("for one table, use `dueca record` and then `dueca export --channel`"),
            );
        }
        let own = &["time", "start", "end", "entry"][..3 + usize::from(self.marks.id)];
        let mut all = Vec::from_iter(own.iter().map(|name| name.to_string()));
        all.extend(
            self.members
                .iter()
                .map(|name| match own.contains(&&**name) {
                    true => format!("data.{name}"),
                    false => inert(name),
                }),
        );
        for (is_marked, name) in [
            (self.marks.generation, "generation"),
            (self.marks.label, "label"),
        ] {
            if is_marked {
                let is_taken = self.members.iter().any(|member| member == name);
                all.push(format!("{}{name}", if is_taken { "entry-" } else { "" }));
            }
        }
        self.write_row(all)
    }

    pub(crate) fn add(&mut self, key: usize, sample: &Sample) -> csv::Result<()> {
        self.write_titles()?;
        let Source {
            entry,
            shape,
            places,
        } = &self.sources[&key];
        let nanoseconds = (sample.start as f64 * self.granule * 1e9).round();
        let mut row = vec![
            (nanoseconds / 1e9).to_string(),
            sample.start.to_string(),
            sample.end.to_string(),
        ];
        row.extend(self.marks.id.then(|| entry.id.to_string()));
        let (first, mut index) = (row.len(), 0);
        row.resize(first + self.members.len(), String::new());
        cells(shape, &sample.data, &mut |shape, value| {
            row[first + places[index]] = cell(shape, value);
            index += 1;
        });
        row.extend(self.marks.generation.then(|| entry.generation.to_string()));
        row.extend(self.marks.label.then(|| inert(&entry.label)));
        self.write_row(row)
    }

    pub(crate) fn flush(&mut self) -> csv::Result<()> {
        self.write_titles()?;
        Ok(self.writer.flush()?)
    }
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    /// The CSV of values of a class that has these members.
    fn sheet(properties: Value, marks: Marks, values: impl Iterator<Item = String>) -> String {
        let schema = json!({ "type": "object", "properties": properties }).to_string();
        let shape = Rc::new(Shape::of(&Json::parse(&schema).unwrap()));
        let entry = EntryName {
            channel: "A://e".into(),
            id: 4,
            generation: 2,
            label: "@home".into(),
            is_shared: true,
        };
        let mut output = Vec::new();
        let mut sheet = Sheet::new(&mut output, 1e-4);
        sheet.admit(0, &entry, &shape, marks);
        for data in values {
            let sample = Sample::parse(&format!(r#"{{"start":300,"end":400,"data":{data}}}"#));
            sheet.add(0, &sample.unwrap()).unwrap();
        }
        drop(sheet);
        String::from_utf8(output).unwrap()
    }

    #[test]
    fn members_become_columns_and_text_stays_text() {
        let pose =
            json!({ "type": "object", "properties": { "xy": { "type": "array", "maxItems": 2 } } });
        let members = json!({ "time": {}, "pose": pose, "note": {}, "list": { "type": "array" }, "maybe": {} });
        let values = ["=1+1", "a,\"b\"\nc"].into_iter().map(|note| {
            json!({ "time": u64::MAX, "pose": { "xy": [-1.5, 2] }, "note": note, "list": [1, 2], "maybe": null }).to_string()
        });
        let expected = "time,start,end,data.time,pose.xy[0],pose.xy[1],note,list,maybe\n\
            0.03,300,400,18446744073709551615,-1.5,2,'=1+1,\"[1,2]\",\n\
            0.03,300,400,18446744073709551615,-1.5,2,\"a,\"\"b\"\"\nc\",\"[1,2]\",\n";
        assert_eq!(sheet(members, Marks::default(), values), expected);
    }

    #[test]
    fn a_member_and_a_mark_of_one_name_get_different_titles() {
        let value = [r#"{"entry":1,"label":"own"}"#.to_owned()].into_iter();
        assert_eq!(
            sheet(json!({ "entry": {}, "label": {} }), Marks::ALL, value),
            "time,start,end,entry,data.entry,label,generation,entry-label\n\
            0.03,300,400,4,1,own,2,'@home\n"
        );
    }

    #[test]
    fn a_cell_has_the_bits_of_any_float() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut numbers = Vec::from_iter((0..5000).map(|_| f64::from_bits(random.u64(..))));
        numbers.extend((0..5000).map(|_| f64::from(f32::from_bits(random.u32(..)))));
        numbers.retain(|number| !number.is_nan());
        numbers.extend([-0.0, 5e-324, 1e200, f64::INFINITY, f64::NEG_INFINITY]);
        let values = numbers
            .iter()
            .map(|x| format!(r#"{{"x":{}}}"#, dueca_dco::json::to_string_exact(x)));
        let text = sheet(
            json!({ "x": { "type": "number" } }),
            Marks::default(),
            values,
        );
        let cells = text
            .lines()
            .skip(1)
            .map(|row| row.rsplit(',').next().unwrap());
        let read = cells.map(|cell| cell.parse::<f64>().unwrap().to_bits());
        assert!(read.eq(numbers.iter().map(|number| number.to_bits())));
    }
}
