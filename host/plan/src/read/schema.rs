//! The network file's JSON Schema.

use serde_json::{Map, Value, json};

use super::keys::{FILE, Key, Shape};

/// A JSON Schema (draft 7) with which editors complete and check a network file.
///
/// It has keys and words in lower case only, and leaves what depends on other keys to [`Network::load`](crate::Network::load).
pub fn schema() -> String {
    let mut schema = of(Shape::Table(FILE, &["segment"]));
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema["title"] = "Ringspan network file, format 1".into();
    format!("{schema:#}\n")
}

fn of(shape: Shape) -> Value {
    const NUMBER: &str = "^ *[-+.,0-9][-+.,0-9_eE ]*";
    const UNIT: &str = "([nNuUµμmM]?[sS]|sec|min|h)";
    match shape {
        Shape::Any => json!({}),
        Shape::Text => json!({ "type": "string" }),
        Shape::Flag => json!({ "type": "boolean" }),
        Shape::Number => json!({ "type": ["number", "string"], "pattern": NUMBER }),
        Shape::Time => {
            json!({ "type": ["string", "integer"], "pattern": format!("{NUMBER}{UNIT} *$|^0$"), "minimum": 0, "maximum": 0 })
        }
        Shape::BusTime => {
            json!({ "type": ["string", "integer"], "pattern": format!("{NUMBER}({UNIT}|[tT]?bits?)? *$"), "minimum": 0 })
        }
        Shape::Whole(least, most) => json!({ "type": "integer", "minimum": least, "maximum": most }),
        Shape::Word(words) => json!({ "enum": words }),
        Shape::Named(words) => json!({ "enum": words() }),
        Shape::Either(shapes) => json!({ "anyOf": shapes.iter().copied().map(of).collect::<Value>() }),
        Shape::List(&item) => json!({ "anyOf": [{ "type": "array", "items": of(item) }, of(item)] }),
        Shape::Table(keys, needed) => {
            let property = |&Key(name, shape, meaning): &Key| {
                let mut property = of(shape);
                property["description"] = meaning.into();
                (name.to_owned(), property)
            };
            let properties: Map<_, _> = keys.iter().map(property).collect();
            json!({ "type": "object", "properties": properties, "required": needed, "additionalProperties": false })
        }
    }
}
