//! A run in the Trace Event format, with one track for each interpreter and each coroutine.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::Value;

use super::json::to_value;
use super::run::labels;
use crate::events::Asked;
use crate::toolbox::diagnose::run::RecordedRun;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct TimelineJson<'r> {
    trace_events: Vec<TimelineEvent<'r>>,
    display_time_unit: &'static str,
}

#[derive(Serialize)]
#[serde(tag = "ph")]
enum TimelineEvent<'r> {
    #[serde(rename = "M")]
    Track { name: &'static str, pid: u32, tid: usize, args: TrackName },
    #[serde(rename = "X")]
    Span {
        name: String,
        cat: &'static str,
        pid: u32,
        tid: usize,
        ts: u64,
        dur: u64,
        args: SpanDetails<'r>,
    },
}

#[derive(Serialize)]
struct TrackName {
    name: String,
}

#[derive(Serialize)]
struct SpanDetails<'r> {
    from: Option<&'r str>,
    asked: Option<String>,
    error: Option<&'r str>,
}

pub fn timeline(run: &RecordedRun) -> Value {
    let mut events = Vec::new();
    let mut tracks = 0;
    for (interpreter, label) in run.interpreters.iter().zip(labels(run)) {
        let pid = interpreter.identity.process;
        let mut by_coroutine = BTreeMap::new();
        let coroutines = interpreter.steps.iter().map(|step| &step.coroutine[..]);
        for coroutine in [""].into_iter().chain(coroutines) {
            by_coroutine.entry(coroutine).or_insert_with(|| {
                tracks += 1;
                let name = if coroutine.is_empty() {
                    label.clone()
                } else {
                    format!("{label}, coroutine {coroutine}")
                };
                events.push(TimelineEvent::Track {
                    name: "thread_name",
                    pid,
                    tid: tracks,
                    args: TrackName { name },
                });
                tracks
            });
        }
        for step in &interpreter.steps {
            let tid = by_coroutine[&step.coroutine[..]];
            let args = SpanDetails {
                from: step.file(),
                asked: step.asked().and_then(Asked::place),
                error: step.failure().map(|failed| &failed.message[..]),
            };
            events.push(TimelineEvent::Span {
                name: step.title(),
                cat: step.kind(),
                pid,
                tid,
                ts: step.start,
                dur: step.total,
                args,
            });
        }
    }
    to_value(TimelineJson { trace_events: events, display_time_unit: "ms" })
}
