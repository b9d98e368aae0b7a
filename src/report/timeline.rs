//! A run in the Trace Event format, with one track for each interpreter.

use serde_json::{Value, json};

use super::run::labels;
use crate::inspect::run::Run;

pub fn timeline(run: &Run) -> Value {
    let mut events = Vec::new();
    for (position, (interpreter, label)) in run.interpreters.iter().zip(labels(run)).enumerate() {
        let (pid, tid) = (interpreter.identity.process, position + 1);
        events.push(json!({ "ph": "M", "name": "thread_name", "pid": pid, "tid": tid, "args": { "name": label } }));
        events.extend(interpreter.steps.iter().map(|step| {
            json!({
                "ph": "X", "name": step.title(), "cat": if step.asked().is_some() { "require" } else { "search" },
                "pid": pid, "tid": tid, "ts": step.start, "dur": step.total,
                "args": {
                    "from": step.load.as_ref().map(|(_, from)| from),
                    "asked": step.asked().and_then(|asked| asked.place()),
                    "error": step.failure().map(|failed| &failed.message),
                },
            })
        }));
    }
    json!({ "traceEvents": events, "displayTimeUnit": "ms" })
}
