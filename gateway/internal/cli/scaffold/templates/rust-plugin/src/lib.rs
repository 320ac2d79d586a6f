//! A Sluice plugin that stamps each message as it is sent.

use sluice_hook::{info, Config, Error, Json, Message, Result};

// The other hooks are receive, dead_letter and process.
sluice_hook::plugin! { send: stamp }

/// The "config" of a queue's x-hooks entry. One that `parse` fails on is refused when it is attached.
struct Settings {
    stamp: String,
}

impl Config for Settings {
    fn parse(text: &str) -> Result<Settings> {
        let json: Json = text.parse()?;
        json.allow_keys(&["stamp"])?;
        match json.get("stamp") {
            None => Ok(Settings { stamp: "checked".to_owned() }),
            Some(Json::String(stamp)) => Ok(Settings { stamp: stamp.clone() }),
            Some(_) => Err(Error::fail("stamp must be a string")),
        }
    }
}

fn stamp(m: &mut Message, settings: &Settings) -> Result {
    if m.body.trim().is_empty() {
        return Err(Error::reject("the body is blank"));
    }
    m.set_attribute("stamp", &settings.stamp);
    info!("stamped {} bytes for {}", m.body.len(), m.queue);
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn stamps_a_message() -> Result {
        let mut m = Message::new("hello");
        stamp(&mut m, &Settings::parse(r#"{"stamp": "seen"}"#)?)?;
        assert_eq!(m.attribute("stamp"), Some("seen"));
        Ok(())
    }

    #[test]
    fn rejects_a_blank_body() -> Result {
        let outcome = stamp(&mut Message::new(" "), &Settings::parse("{}")?);
        assert_eq!(outcome, Err(Error::reject("the body is blank")));
        Ok(())
    }
}
