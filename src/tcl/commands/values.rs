//! Reports as Tcl values, with the same fields as their JSON.

use serde_json::Value;

use crate::tcl::ffi::Obj;
use crate::text::{NUL, replace};

pub fn to_tcl(value: &Value) -> Obj {
    match value {
        Value::Null => Obj::new(""),
        Value::Bool(truth) => Obj::integer((*truth).into()),
        Value::Number(number) => Obj::new(number.to_string()),
        Value::String(text) => Obj::new(replace(text.as_bytes(), b"\0", NUL)),
        Value::Array(values) => Obj::list(&values.iter().map(to_tcl).collect::<Vec<_>>()),
        Value::Object(fields) => Obj::list(
            &fields
                .iter()
                .flat_map(|(key, value)| [Obj::new(key), to_tcl(value)])
                .collect::<Vec<_>>(),
        ),
    }
}
