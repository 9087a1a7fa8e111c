use serde::ser::{Serialize, SerializeMap, SerializeSeq, Serializer};

use crate::reflect::{Reflect, View};

struct Value<'a>(&'a dyn Reflect);

impl Serialize for Value<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serialize(self.0, serializer)
    }
}

/// The `Serialize` of every generated type.
pub fn serialize<S: Serializer>(value: &dyn Reflect, serializer: S) -> Result<S::Ok, S::Error> {
    match value.view() {
        View::Bool(value) => serializer.serialize_bool(value),
        View::Char(value) => serializer.serialize_char(value.into()),
        View::I8(n) => serializer.serialize_i8(n),
        View::I16(n) => serializer.serialize_i16(n),
        View::I32(n) => serializer.serialize_i32(n),
        View::I64(n) => serializer.serialize_i64(n),
        View::U8(n) => serializer.serialize_u8(n),
        View::U16(n) => serializer.serialize_u16(n),
        View::U32(n) => serializer.serialize_u32(n),
        View::U64(n) => serializer.serialize_u64(n),
        View::F32(x) => serializer.serialize_f32(x),
        View::F64(x) => serializer.serialize_f64(x),
        View::Text(text) => serializer.serialize_str(text),
        View::Enum(choice) => serializer.serialize_str(choice.variant().name()),
        View::List(list) => {
            let mut out = serializer.serialize_seq(Some(list.length()))?;
            list.elements()
                .try_for_each(|item| out.serialize_element(&Value(item)))?;
            out.end()
        }
        View::Map(map) => {
            let mut out = serializer.serialize_map(Some(map.length()))?;
            let mut result = Ok(());
            map.for_each(&mut |key, value| {
                if result.is_ok() {
                    result = out.serialize_entry(&Value(key), &Value(value));
                }
            });
            result.and_then(|()| out.end())
        }
        View::Pair(first, second) => (Value(first), Value(second)).serialize(serializer),
        View::Optional(value) => value.map(Value).serialize(serializer),
        View::Object(object) => {
            let mut out = serializer.serialize_map(Some(object.class().member_count()))?;
            for (member, value) in object.members() {
                out.serialize_entry(member.name(), &Value(value))?;
            }
            out.end()
        }
    }
}
