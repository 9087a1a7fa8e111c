//! Writing the node's own types as JSON.
//!
//! This builds on the JSON of `dueca-dco`, which every node has anyway and which keeps numbers
//! exact. With serde, each user's first build would take far longer.

use std::sync::Arc;

pub(crate) use dueca::dco::json::Json;

/// Makes a JSON object from `key = value` pairs, whose values are [`ToJson`].
macro_rules! object {
    ($($key:ident = $value:expr),* $(,)?) => {
        $crate::json::Json::object([$((stringify!($key), $crate::json::ToJson::to_json(&$value))),*])
    };
}
pub(crate) use object;

pub(crate) trait ToJson {
    fn to_json(&self) -> Json;
}

macro_rules! whole_numbers {
    ($($type:ty),*) => {$(
        impl ToJson for $type {
            fn to_json(&self) -> Json { Json::Number(self.to_string()) }
        }
    )*};
}
whole_numbers!(u8, u16, u32, u64, usize);

impl ToJson for f64 {
    fn to_json(&self) -> Json {
        Json::from(*self)
    }
}

impl ToJson for bool {
    fn to_json(&self) -> Json {
        Json::Bool(*self)
    }
}

impl ToJson for str {
    fn to_json(&self) -> Json {
        Json::from(self)
    }
}

impl ToJson for String {
    fn to_json(&self) -> Json {
        Json::from(self.as_str())
    }
}

impl ToJson for Json {
    fn to_json(&self) -> Json {
        self.clone()
    }
}

impl<T: ToJson + ?Sized> ToJson for &T {
    fn to_json(&self) -> Json {
        T::to_json(self)
    }
}

impl<T: ToJson + ?Sized> ToJson for Arc<T> {
    fn to_json(&self) -> Json {
        T::to_json(self)
    }
}

impl<T: ToJson> ToJson for Option<T> {
    fn to_json(&self) -> Json {
        self.as_ref().map_or(Json::Null, T::to_json)
    }
}

impl<T: ToJson> ToJson for Vec<T> {
    fn to_json(&self) -> Json {
        Json::List(self.iter().map(T::to_json).collect())
    }
}

/// Returns the string under `key`, or an empty one if there is none.
pub(crate) fn text(json: &Json, key: &str) -> String {
    json.get(key).as_str().unwrap_or_default().to_owned()
}
