//! Finding an installed JDK 17.

use std::path::{Path, PathBuf};
use std::{env, fmt, fs};

use super::{JdkImage, PathError, folder_entries};

const USUAL_FOLDERS: [&str; 5] = ["/usr/lib/jvm", "/usr/lib64/jvm", "/usr/java", "/opt/java", "/opt"];

/// An installed JDK or JRE of version 17.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Jdk {
    home: PathBuf,
}

/// No JDK 17 was found. The message says what to install.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JdkNotFound {
    /// The folder given with `--jdk`, if one was.
    pub requested: Option<PathBuf>,
}

impl fmt::Display for JdkNotFound {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.requested {
            Some(home) => match version_at(home) {
                Some(version) if !is_17(&version) => write!(f, "{} is JDK {version}, not 17", home.display())?,
                _ => write!(f, "{} is not a JDK: it lacks `release` or `lib/modules`", home.display())?,
            },
            None => write!(f, "no JDK 17 found in JAVA_HOME, on PATH or under {}", USUAL_FOLDERS.join(", "))?,
        }
        f.write_str(
            ". WhereVM uses OpenJDK 17's class library: install it (on Debian or Ubuntu, \
             `sudo apt install openjdk-17-jdk-headless`), or name its folder with --jdk or JAVA_HOME",
        )
    }
}

impl std::error::Error for JdkNotFound {}

fn version_at(home: &Path) -> Option<String> {
    let release = fs::read_to_string(home.join("release")).ok()?;
    let version = release.lines().find_map(|line| line.strip_prefix("JAVA_VERSION="))?;
    Some(version.trim().trim_matches('"').to_owned())
}

fn is_17(version: &str) -> bool {
    version.split(|character: char| !character.is_ascii_digit()).next() == Some("17")
}

/// The JDK of the first `java` on `PATH`.
fn home_on_path() -> Option<PathBuf> {
    let java = env::split_paths(&env::var_os("PATH")?).find_map(|folder| folder.join("java").canonicalize().ok())?;
    Some(java.parent()?.parent()?.to_owned())
}

impl Jdk {
    /// The JDK at `requested`, which must be version 17. Without one, the first of version 17 among `JAVA_HOME`, the
    /// `java` on `PATH` and the usual folders.
    pub fn find(requested: Option<&Path>) -> Result<Self, JdkNotFound> {
        let installed = |folder| folder_entries(Path::new(folder)).unwrap_or_default();
        let found = match requested {
            Some(home) => Self::at(home),
            None => env::var_os("JAVA_HOME")
                .and_then(|home| Self::at(Path::new(&home)))
                .or_else(|| Self::at(&home_on_path()?))
                .or_else(|| USUAL_FOLDERS.into_iter().flat_map(installed).find_map(|home| Self::at(&home))),
        };
        found.ok_or_else(|| JdkNotFound { requested: requested.map(Path::to_owned) })
    }

    fn at(home: &Path) -> Option<Self> {
        let is_usable = is_17(&version_at(home)?) && home.join("lib/modules").is_file();
        Some(Self { home: home.canonicalize().ok().filter(|_| is_usable)? })
    }

    /// The JDK's folder, absolute and without links: the value of `java.home`.
    pub fn home(&self) -> &Path {
        &self.home
    }

    /// Opens the image that holds the JDK's classes.
    pub fn image(&self) -> Result<JdkImage, PathError> {
        JdkImage::open(&self.home.join("lib/modules"))
    }
}
