//! The JSON Schema of a class's JSON form, with the comments of its `.dco` file.

use dueca::dco::json::Json;
use dueca::dco::reflect::{Class, Reflect, View, ViewMut};

pub(super) fn of_class(class: &Class) -> Json {
    of(&mut *class.create())
}

fn typed<const N: usize>(kind: &str, more: [(&str, Json); N]) -> Json {
    more.into_iter().fold(
        Json::object([("type", kind.into())]),
        |schema, (key, value)| with(schema, key, value),
    )
}

fn with(schema: Json, key: &str, value: Json) -> Json {
    let others = schema
        .fields()
        .iter()
        .filter(|(other, _)| other != key)
        .cloned();
    Json::Object(others.chain([(key.into(), value)]).collect())
}

fn described(schema: Json, doc: &str) -> Json {
    match doc.trim() {
        "" => schema,
        doc => with(schema, "description", doc.into()),
    }
}

fn of_scalar(view: View<'_>) -> Json {
    let unsigned = || ("minimum", 0_u64.into());
    match view {
        View::Bool(_) => typed("boolean", []),
        View::F32(_) | View::F64(_) => typed("number", []),
        View::I8(_) | View::I16(_) | View::I32(_) => typed("integer", []),
        View::U8(_) | View::U16(_) | View::U32(_) => typed("integer", [unsigned()]),
        View::I64(_) => typed("integer", [("format", "int64".into())]),
        View::U64(_) => typed("integer", [unsigned(), ("format", "uint64".into())]),
        _ => typed("string", []),
    }
}

/// Describes the type of `value`. It fills what is empty, to see what that would hold.
fn of(value: &mut dyn Reflect) -> Json {
    let plain = of_scalar(value.view());
    match value.view_mut() {
        ViewMut::Enum(choice) => {
            let names = choice
                .enumeration()
                .variants()
                .iter()
                .map(|variant| variant.name().into());
            described(
                typed("string", [("enum", Json::List(names.collect()))]),
                choice.enumeration().doc(),
            )
        }
        ViewMut::List(list) => {
            list.set_length(1);
            let schema = typed(
                "array",
                [(
                    "items",
                    list.element_mut(0).map_or(Json::Object(Vec::new()), of),
                )],
            );
            let bounds = ["minItems", "maxItems"]
                .into_iter()
                .filter(|_| list.is_array());
            bounds.fold(schema, |schema, key| {
                with(schema, key, (list.length() as u64).into())
            })
        }
        ViewMut::Map(map) => {
            let mut pair = Json::Null;
            map.insert_with(&mut |key, value| {
                pair = Json::object([("key", of(key)), ("value", of(value))]);
                false
            });
            typed(
                "array",
                [("items", typed("object", [("properties", pair)]))],
            )
        }
        ViewMut::Pair(first, second) => match (of(first), of(second)) {
            (first, second) if first == second => typed("array", [("items", first)]),
            (first, second) => typed("array", [("prefixItems", vec![first, second].into())]),
        },
        ViewMut::Optional(optional) => with(of(optional.make_present()), "nullable", true.into()),
        ViewMut::Object(object) => {
            let class = object.class();
            let members = class.members().enumerate().filter_map(|(index, member)| {
                Some((
                    member.name().into(),
                    described(of(object.member_at_mut(index)?), member.doc()),
                ))
            });
            let properties = Json::Object(members.collect());
            described(
                typed(
                    "object",
                    [("title", class.name().into()), ("properties", properties)],
                ),
                class.doc(),
            )
        }
        _ => plain,
    }
}

#[test]
fn a_schema_has_the_keys_and_shapes_of_the_json_form() {
    fn check(schema: &Json, value: &Json) {
        let kind = match value {
            Json::Null => return,
            Json::Bool(_) => "boolean",
            Json::Number(text) if text.contains(['.', 'e']) => "number",
            Json::Number(_) => "integer",
            Json::Text(_) => "string",
            Json::List(_) => "array",
            Json::Object(_) => "object",
        };
        assert_eq!(
            schema.get("type").as_str(),
            Some(kind),
            "{value} is no {schema}"
        );
        assert_eq!(
            schema.get("properties").fields().len(),
            value.fields().len()
        );
        value
            .fields()
            .iter()
            .for_each(|(key, value)| check(schema.get("properties").get(key), value));
        if let Some(length) = schema.get("maxItems").number::<usize>() {
            assert_eq!(value.elements().len(), length);
            value
                .elements()
                .iter()
                .for_each(|value| check(schema.get("items"), value));
        }
    }
    for class in dueca_conformance::classes() {
        check(
            &of_class(class),
            &Json::parse(&dueca::dco::json::to_string(&*class.create())).unwrap(),
        );
    }
}
