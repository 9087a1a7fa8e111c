//! The form that values have in a recording, which Lichtblick and Foxglove Studio can read.
//!
//! These viewers map a JSON Schema to the types of ROS messages. So each part needs exactly one
//! `type`, the elements of a list are all alike and are neither lists nor `null`, and an `integer`
//! has 32 bits. [`store`] gives a value that form, and [`restore`] undoes it.

use std::mem::take;

use dueca_dco::json::Json;

use super::shape::{ELEMENT, PAIR, STANDS_FOR, Shape, members};

/// The schema of the messages of a class, from the schema that a node gives for its values.
pub(super) fn message_schema(class: &Json) -> Json {
    let tick = |what: &str| {
        Json::object([
            ("type", "integer".into()),
            ("minimum", 0_u64.into()),
            ("description", what.into()),
        ])
    };
    let properties = Json::object([
        ("start", tick("The first tick")),
        ("end", tick("The tick after the last")),
        ("data", schema(class)),
    ]);
    Json::object([("type", "object".into()), ("properties", properties)])
}

fn needs_wrapping(element: &Json) -> bool {
    let is_list = element.get("type").as_str() == Some("array") && !is_mixed_pair(element);
    is_list || element.get("nullable").is_true()
}

fn is_mixed_pair(schema: &Json) -> bool {
    !schema.get("prefixItems").elements().is_empty()
}

fn stand_in(meaning: &str, properties: Json) -> Vec<(String, Json)> {
    vec![
        ("type".into(), "object".into()),
        (STANDS_FOR.into(), meaning.into()),
        ("properties".into(), properties),
    ]
}

fn schema(original: &Json) -> Json {
    let mut fields = match original.get("prefixItems").elements() {
        [first, second] => stand_in(
            PAIR,
            Json::object([("first", schema(first)), ("second", schema(second))]),
        ),
        _ => {
            let is_wide = matches!(original.get("format").as_str(), Some("int64" | "uint64"));
            // A node gives no type for the elements of a list that cannot have any.
            let kind = original.get("type").as_str().filter(|_| !is_wide);
            vec![("type".into(), kind.unwrap_or("number").into())]
        }
    };
    for (key, value) in original.fields() {
        let value = match key.as_str() {
            "type" | "prefixItems" | "nullable" => continue,
            "items" if needs_wrapping(value) => {
                Json::Object(stand_in(ELEMENT, Json::object([("value", schema(value))])))
            }
            "items" => schema(value),
            "properties" => {
                let members = members(original).map(|(name, member)| (name, schema(member)));
                Json::Object(members.collect())
            }
            _ => value.clone(),
        };
        fields.push((key.clone(), value));
    }
    Json::Object(fields)
}

/// Whether [`store`] can change a value that has this schema of a node. Most classes have the
/// right form already, and their samples are recorded without being parsed.
pub(super) fn changes_values(original: &Json) -> bool {
    let items = original.get("items");
    let mut members = members(original).zip(original.get("properties").fields());
    is_mixed_pair(original)
        || original.get("nullable").is_true()
        || (*items != Json::Null && (needs_wrapping(items) || changes_values(items)))
        || members.any(|((name, member), (written, _))| name != *written || changes_values(member))
}

/// An object without the members that are absent.
fn present<'a>(
    members: impl Iterator<Item = (&'a str, &'a Shape)>,
    values: impl IntoIterator<Item = Json>,
) -> Json {
    let fields = members
        .zip(values)
        .filter(|(_, value)| *value != Json::Null);
    let fields = fields.map(|((name, shape), value)| (name.into(), store(shape, value)));
    Json::Object(fields.collect())
}

fn named(members: &[(String, Shape)]) -> impl Iterator<Item = (&str, &Shape)> {
    members.iter().map(|(name, shape)| (&**name, shape))
}

/// Turns a node's value into that of a recording, whose schema has this `shape`.
pub(super) fn store(shape: &Shape, value: Json) -> Json {
    match (shape, value) {
        (Shape::Element(inner), value) => present([("value", &**inner)].into_iter(), [value]),
        (Shape::Pair(members), Json::List(values)) => present(named(members), values),
        (Shape::Object(members), Json::Object(fields)) => {
            present(named(members), fields.into_iter().map(|(_, value)| value))
        }
        (Shape::List(element, _), Json::List(values)) => Json::List(Vec::from_iter(
            values.into_iter().map(|value| store(element, value)),
        )),
        (_, value) => value,
    }
}

/// Turns a recording's value back into the node's, with all members in the order of the schema.
///
/// In version 1, a message can have a hidden member that its schema lacks. The later one counts.
pub(super) fn restore(shape: &Shape, mut value: Json) -> Json {
    let member = |fields: &mut [(String, Json)], name: &str, shape| {
        let field = fields.iter_mut().rfind(|(key, _)| key == name);
        field.map_or(Json::Null, |(_, value)| {
            restore(shape, std::mem::replace(value, Json::Null))
        })
    };
    match (shape, &mut value) {
        (Shape::Element(inner), Json::Object(fields)) => member(fields, "value", inner),
        (Shape::Pair(members), Json::Object(fields)) => {
            let values = named(members).map(|(name, shape)| member(fields, name, shape));
            Json::List(values.collect())
        }
        (Shape::Object(members), Json::Object(fields)) => {
            let all =
                named(members).map(|(name, shape)| (name.into(), member(fields, name, shape)));
            Json::Object(all.collect())
        }
        (Shape::List(element, _), Json::List(values)) => {
            let values = take(values)
                .into_iter()
                .map(|value| restore(element, value));
            Json::List(values.collect())
        }
        _ => value,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A schema as a node gives it, and a value that has it.
    fn random_member(random: &mut fastrand::Rng, depth: usize) -> (String, String) {
        if depth == 0 {
            return (r#""type":"number""#.into(), random.u8(..).to_string());
        }
        let (schema, value) = random_member(random, depth - 1);
        match random.u8(..5) {
            0 => (
                format!(r#""type":"array","items":{{{schema}}}"#),
                format!("[{}]", vec![value; random.usize(..3)].join(",")),
            ),
            1 => (
                format!(r#""type":"array","prefixItems":[{{"type":"string"}},{{{schema}}}]"#),
                format!(r#"["a",{value}]"#),
            ),
            2 if !schema.ends_with("true") => (
                format!(r#"{schema},"nullable":true"#),
                if random.bool() { value } else { "null".into() },
            ),
            _ => (
                format!(
                    r#""type":"object","properties":{{"value":{{{schema}}},"b":{{"type":"boolean"}}}}"#
                ),
                format!(r#"{{"value":{value},"b":true}}"#),
            ),
        }
    }

    #[test]
    fn any_value_comes_back_from_its_stored_form() {
        let mut random = fastrand::Rng::with_seed(1);
        for depth in (0..6).cycle().take(1000) {
            let (member, value) = random_member(&mut random, depth);
            let class = format!(r#"{{"type":"object","properties":{{"m":{{{member}}}}}}}"#);
            let class = Json::parse(&class).unwrap();
            let value = Json::parse(&format!(r#"{{"m":{value}}}"#)).unwrap();
            let shape = Shape::of(&schema(&class));
            let stored = store(&shape, value.clone());
            assert!(changes_values(&class) || stored == value, "{class}");
            assert!(!stored.to_string().contains("null"), "{stored}");
            assert_eq!(restore(&shape, stored), value, "{class}");
        }
    }
}
