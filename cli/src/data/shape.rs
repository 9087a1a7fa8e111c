//! What a JSON Schema says about the parts of a value.

use dueca_dco::json::Json;

/// The keyword that marks an object which stands for something else, and its two values.
pub(super) const STANDS_FOR: &str = "x-dueca";
pub(super) const ELEMENT: &str = "element";
pub(super) const PAIR: &str = "pair";

pub(crate) enum Shape {
    /// It is a string if it is not finite.
    Number,
    /// Text, a `bool` or an integer, or anything that needs no closer look.
    Plain,
    /// With the length, if that is fixed.
    List(Box<Shape>, Option<usize>),
    Object(Vec<(String, Shape)>),
    /// An element of a list, which a recording holds as `{"value":…}`.
    Element(Box<Shape>),
    /// A pair, which a recording holds as `{"first":…,"second":…}`.
    Pair(Vec<(String, Shape)>),
}

/// The members of an object's schema. One that is hidden by a member of a child class has the same
/// name as that, and so gets `inherited-` before it.
pub(super) fn members(schema: &Json) -> impl Iterator<Item = (String, &Json)> {
    let fields = schema.get("properties").fields();
    fields.iter().enumerate().map(|(index, (name, schema))| {
        let hiding = fields[index + 1..]
            .iter()
            .filter(|(later, _)| later == name);
        ("inherited-".repeat(hiding.count()) + name, schema)
    })
}

impl Shape {
    /// The schema is that of a node, or that of a recording.
    pub(super) fn of(schema: &Json) -> Self {
        let members = || Vec::from_iter(members(schema).map(|(name, part)| (name, Self::of(part))));
        match (schema.get("type").as_str(), schema.get(STANDS_FOR).as_str()) {
            (_, Some(ELEMENT)) => {
                Self::Element(Self::of(schema.get("properties").get("value")).into())
            }
            (_, Some(PAIR)) => Self::Pair(members()),
            (Some("object"), _) => Self::Object(members()),
            (Some("array"), _) => Self::List(
                Self::of(schema.get("items")).into(),
                schema.get("maxItems").number(),
            ),
            (Some("number"), _) => Self::Number,
            _ => Self::Plain,
        }
    }
}
