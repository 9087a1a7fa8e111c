//! Lichtblick and Foxglove Studio can read a recording.

use serde_json::{Value, json};

use super::super::start;
use super::{awkward, record, topics};

/// The viewers turn a schema into ROS types. So each part has exactly one `type` that they know,
/// and an array has one schema for all its `items`, which is not that of an array.
fn check_schema(schema: &Value) {
    assert!(schema.get("oneOf").is_none() && schema.get("prefixItems").is_none());
    match schema["type"].as_str() {
        Some("boolean" | "string" | "number" | "integer") => {}
        Some("object") => schema["properties"]
            .as_object()
            .unwrap()
            .values()
            .for_each(check_schema),
        Some("array") if schema["items"]["type"] != "array" => check_schema(&schema["items"]),
        _ => panic!("a viewer refuses {schema}"),
    }
}

/// They take an `integer` for 32 bits, which are unsigned if its `minimum` is 0. They fail on a
/// `null` among objects, and plot a string as the number that JavaScript makes of it.
fn check_value(schema: &Value, value: &Value) {
    let fits = match (schema["type"].as_str().unwrap(), value) {
        ("boolean", Value::Bool(_))
        | ("string", Value::String(_))
        | ("number", Value::Number(_)) => true,
        ("number", Value::String(word)) => ["Infinity", "-Infinity", "NaN"].contains(&&**word),
        ("integer", _) => value
            .as_i64()
            .is_some_and(|number| match schema["minimum"] == 0 {
                true => u32::try_from(number).is_ok(),
                false => i32::try_from(number).is_ok(),
            }),
        ("array", Value::Array(values)) => {
            values
                .iter()
                .for_each(|value| check_value(&schema["items"], value));
            schema
                .get("maxItems")
                .is_none_or(|length| *length == values.len())
        }
        ("object", Value::Object(members)) => {
            for (name, value) in members {
                check_value(&schema["properties"][name], value);
            }
            true
        }
        _ => false,
    };
    assert!(fits, "{value} is no {schema}");
}

/// The form of a value in a recording leaves no trace in the CSV.
fn check_sheet(sheet: &str) {
    let titles = "time,start,end,inherited-id,matrix[0][0],matrix[0][1],matrix[1][0],matrix[1][1],\
        rows,mixed,twins,pairs,table,gaps,absent.id,id";
    let cells = concat!(
        r#""[[1],[],[2,3]]","[7,""seven""]","[0.5,1.5]","[[1,2],[3,4]]","#,
        r#""[{""key"":""a"",""value"":[[1],[2]]}]","[null,{""id"":5}]",,2"#
    );
    let mut lines = sheet.lines();
    assert_eq!(lines.next(), Some(titles));
    let row = lines.next().unwrap().splitn(4, ',').last().unwrap();
    assert_eq!(row, format!("1,1.0,2.0,3.0,-inf,{cells}"));
}

#[test]
fn schemas_have_a_form_that_viewers_read_and_messages_match_them() {
    let run = awkward("viewed");
    record(&run, 1, "--fast");
    let topics = topics(&run.0);
    for topic in topics.values() {
        check_schema(&topic.schema);
        check_value(&topic.schema, &topic.messages[0]);
    }
    let expected = json!({
        "inherited-id": 1,
        "matrix": [{ "value": [1.0, 2.0] }, { "value": [3.0, "-Infinity"] }],
        "rows": [{ "value": [1] }, { "value": [] }, { "value": [2, 3] }],
        "mixed": { "first": 7, "second": "seven" },
        "twins": [0.5, 1.5],
        "pairs": [{ "value": [1, 2] }, { "value": [3, 4] }],
        "table": [{ "key": "a", "value": [{ "value": [1] }, { "value": [2] }] }],
        "gaps": [{}, { "value": { "id": 5 } }],
        "id": 2,
    });
    assert_eq!(topics["Shapes://e"].messages[0]["data"], expected);
    check_sheet(&run.0.dueca("export run.mcap --channel Shapes").stdout);

    let _node = start(&run, "");
    run.0.dueca("ctl start");
    check_sheet(&run.0.dueca("echo Shapes --csv -n 1").stdout);
}
