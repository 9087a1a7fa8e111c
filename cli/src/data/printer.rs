//! Printing the values of one channel as they come, as lines of JSON or as CSV.

use std::io::{ErrorKind, Write};
use std::rc::Rc;

use dueca_dco::json::Json;

use super::sample::Sample;
use super::shape::Shape;
use super::sheet::{Marks, Sheet};
use crate::control::{Entry, Event};
use crate::error::{Result, bail};
use crate::ui;

/// False if the reader has seen enough.
pub(crate) fn printed(outcome: csv::Result<()>) -> Result<bool> {
    match outcome {
        Ok(()) => Ok(true),
        Err(cause) if matches!(cause.kind(), csv::ErrorKind::Io(cause) if cause.kind() == ErrorKind::BrokenPipe) => {
            Ok(false)
        }
        Err(cause) => bail!("cannot write the output: {cause}"),
    }
}

enum Output<W: Write> {
    /// With the fields that start the lines of each entry, by its key.
    Json(W, Vec<String>),
    Csv(Box<Sheet<W>>),
}

pub(crate) struct Printer<W: Write> {
    output: Output<W>,
    /// The entries that were announced since the last sample. Their marks depend on one another.
    newcomers: Vec<Entry>,
    /// The number of entries before those.
    count: usize,
}

impl<W: Write> Printer<W> {
    pub(crate) fn json(output: W) -> Self {
        Self::new(Output::Json(output, Vec::new()))
    }

    pub(crate) fn csv(output: W, granule: f64, is_terminal: bool) -> Self {
        Self::new(Output::Csv(
            Sheet::new(output, granule).for_terminal(is_terminal).into(),
        ))
    }

    fn new(output: Output<W>) -> Self {
        Self {
            output,
            newcomers: Vec::new(),
            count: 0,
        }
    }

    pub(crate) fn print(&mut self, event: Event<'_>) -> csv::Result<()> {
        let sample = match event {
            Event::Entry(entry) => {
                self.newcomers.push(entry);
                return Ok(());
            }
            Event::Sample(key, sample) => Some((key, sample)),
            Event::Lull => None,
        };
        self.admit_newcomers();
        match &mut self.output {
            Output::Json(output, prefixes) => {
                if let Some((key, sample)) = sample {
                    let fields = sample.strip_prefix('{').unwrap_or(sample);
                    let line = ui::plain_json(&format!("{{{}{fields}", prefixes[key])) + "\n";
                    output.write_all(line.as_bytes())?;
                }
                Ok(output.flush()?)
            }
            Output::Csv(sheet) => {
                if let Some((key, sample)) = sample {
                    sheet.add(key, &Sample::parse(sample)?)?;
                }
                sheet.flush()
            }
        }
    }

    /// An entry is named in full, unless it seems to be the channel's only one.
    fn admit_newcomers(&mut self) {
        let is_alone = self.count + self.newcomers.len() == 1;
        for Entry { name, schema, .. } in self.newcomers.drain(..) {
            let marks = match is_alone && (!name.is_shared || name.label.is_empty()) {
                true => Marks {
                    label: !name.label.is_empty(),
                    ..Marks::id(name.is_shared)
                },
                false => Marks::ALL,
            };
            match &mut self.output {
                Output::Csv(sheet) => {
                    sheet.admit(self.count, &name, &Rc::new(Shape::of(&schema)), marks);
                }
                Output::Json(_, prefixes) => {
                    let fields = [
                        (marks.id, "entry", u64::from(name.id).into()),
                        (
                            marks.generation,
                            "generation",
                            u64::from(name.generation).into(),
                        ),
                        (marks.label, "label", Json::from(name.label)),
                    ];
                    let fields = fields.into_iter().filter(|(is_marked, ..)| *is_marked);
                    let fields = fields.map(|(_, key, value)| format!(r#""{key}":{value},"#));
                    prefixes.push(fields.collect());
                }
            }
            self.count += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::control::EntryName;

    /// Prints a sample of a lone entry, and then one of the entry that takes its id.
    fn succession(mut printer: Printer<&mut Vec<u8>>, is_shared: bool) {
        for (key, label, member) in [(0, "", "x"), (1, "b", "y")] {
            let name = EntryName {
                channel: "A://e".into(),
                id: 0,
                generation: key as u32 + 1,
                label: label.into(),
                is_shared,
            };
            let schema = format!(r#"{{"type":"object","properties":{{"{member}":{{}}}}}}"#);
            let (schema, writer) = (Json::parse(&schema).unwrap(), String::new());
            let entry = Entry {
                name,
                writer,
                schema,
            };
            printer.print(Event::Entry(entry)).unwrap();
            let sample = format!(r#"{{"start":1,"end":2,"data":{{"{member}":7}}}}"#);
            printer.print(Event::Sample(key, &sample)).unwrap();
        }
    }

    #[test]
    fn a_lone_entry_has_its_label_with_no_control_character() {
        let print = |mut printer: Printer<&mut Vec<u8>>| {
            let name = EntryName {
                channel: "A://e".into(),
                id: 0,
                generation: 1,
                label: "a\u{1b}\u{9b}b".into(),
                is_shared: false,
            };
            let schema = Json::parse(r#"{"type":"object","properties":{"x":{}}}"#).unwrap();
            let writer = String::new();
            printer
                .print(Event::Entry(Entry {
                    name,
                    writer,
                    schema,
                }))
                .unwrap();
            printer
                .print(Event::Sample(0, r#"{"start":1,"end":2,"data":{"x":7}}"#))
                .unwrap();
        };
        let mut output = Vec::new();
        print(Printer::json(&mut output));
        print(Printer::csv(&mut output, 0.5, true));
        let expected = r#"{"label":"a\u001b\u009bb","start":1,"end":2,"data":{"x":7}}
time,start,end,x,label
0.5,1,2,7,a\u{1b}\u{9b}b
"#;
        assert_eq!(String::from_utf8(output).unwrap(), expected);
    }

    #[test]
    fn a_second_entry_is_named_in_full() {
        let mut output = Vec::new();
        succession(Printer::json(&mut output), true);
        let expected = r#"{"entry":0,"start":1,"end":2,"data":{"x":7}}
{"entry":0,"generation":2,"label":"b","start":1,"end":2,"data":{"y":7}}
"#;
        assert_eq!(String::from_utf8(output).unwrap(), expected);
    }

    #[test]
    fn an_entry_that_needs_more_columns_brings_new_titles() {
        let mut output = Vec::new();
        succession(Printer::csv(&mut output, 0.5, false), false);
        let expected = "time,start,end,x\n0.5,1,2,7\n\
            time,start,end,entry,x,y,generation,label\n0.5,1,2,0,,7,2,b\n";
        assert_eq!(String::from_utf8(output).unwrap(), expected);
    }
}
