//! A run in the Trace Event format, with one track for each interpreter.

use serde_json::{Value, json};

use super::run::labels;
use crate::events::Asked;
use crate::toolbox::diagnose::run::RecordedRun;

pub fn timeline(run: &RecordedRun) -> Value {
    let mut events = Vec::new();
    for ((interpreter, label), track) in run.interpreters.iter().zip(labels(run)).zip(1..) {
        let process = interpreter.identity.process;
        events.push(json!({
            "ph": "M", "name": "thread_name", "pid": process, "tid": track,
            "args": { "name": label },
        }));
        events.extend(interpreter.steps.iter().map(|step| {
            json!({
                "ph": "X", "name": step.title(), "cat": step.kind(), "pid": process, "tid": track,
                "ts": step.start, "dur": step.total,
                "args": {
                    "from": step.file(), "asked": step.asked().and_then(Asked::place),
                    "error": step.failure().map(|failed| &failed.message),
                },
            })
        }));
    }
    json!({ "traceEvents": events, "displayTimeUnit": "ms" })
}
