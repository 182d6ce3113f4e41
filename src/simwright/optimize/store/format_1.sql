-- The model base, format 1: Definition 14 of Muzy and Zeigler (2017).

CREATE TABLE frame (
    id INTEGER PRIMARY KEY,
    name TEXT NOT NULL,
    until REAL NOT NULL,
    warmup REAL NOT NULL,
    resolution REAL NOT NULL,
    UNIQUE (name, until, warmup, resolution)
);

CREATE TABLE search (
    id INTEGER PRIMARY KEY,
    started TEXT NOT NULL,
    settings TEXT NOT NULL, -- JSON
    budget INTEGER NOT NULL,
    signature TEXT NOT NULL, -- a digest of the family, the frames and the other settings
    horizon INTEGER NOT NULL, -- the last run that was stored when it began
    result TEXT -- JSON: the result at its end, or lately
);

CREATE TABLE design (
    id INTEGER PRIMARY KEY,
    choices TEXT NOT NULL UNIQUE -- JSON: slot path -> label
);

CREATE TABLE run (
    id INTEGER PRIMARY KEY,
    search INTEGER NOT NULL REFERENCES search,
    frame INTEGER NOT NULL REFERENCES frame,
    design INTEGER NOT NULL REFERENCES design,
    fingerprint TEXT NOT NULL, -- a digest of the code and the parameters of the model and the score
    seed INTEGER NOT NULL,
    phase TEXT NOT NULL,
    score REAL, -- NULL if the run failed
    outcomes TEXT NOT NULL, -- JSON: name -> number
    error TEXT,
    deterministic INTEGER NOT NULL, -- 1 or 0, plus 2 if an expansion cut its draws into granules
    duration REAL NOT NULL
);

CREATE INDEX run_by_search ON run (search);

-- Runs that finished before their turn. They move to `run` in the order of asking, and go when the search ends.
CREATE TABLE early (
    search INTEGER NOT NULL REFERENCES search,
    frame INTEGER NOT NULL REFERENCES frame,
    choices TEXT NOT NULL,
    seed INTEGER NOT NULL,
    outcome TEXT NOT NULL, -- JSON
    PRIMARY KEY (search, frame, choices, seed)
);

-- One variant of a component: its path, and the choices made in the slots at or below it.
CREATE TABLE component (
    id INTEGER PRIMARY KEY,
    path TEXT NOT NULL,
    depth INTEGER NOT NULL,
    choices TEXT NOT NULL,
    UNIQUE (path, choices)
);

CREATE TABLE activity (
    run INTEGER NOT NULL REFERENCES run,
    place INTEGER NOT NULL, -- the component's, in the order of the model
    component INTEGER NOT NULL REFERENCES component,
    internal INTEGER NOT NULL,
    external INTEGER NOT NULL,
    busy REAL NOT NULL,
    PRIMARY KEY (run, place)
) WITHOUT ROWID;

-- Average activities and accumulated credit, over the runs that explored.
CREATE VIEW credit AS
SELECT
    run.search, run.frame, component.path, component.depth, component.choices,
    count(*) AS trials,
    avg(internal / coalesce(nullif(duration, 0), 1.0)) AS internal,
    avg(external / coalesce(nullif(duration, 0), 1.0)) AS external,
    avg((internal + external) / coalesce(nullif(duration, 0), 1.0)) AS activity,
    total(score * (internal + external) / coalesce(nullif(duration, 0), 1.0)) AS credit
FROM activity
JOIN run ON run.id = activity.run
JOIN component ON component.id = activity.component
WHERE run.phase = 'explore'
GROUP BY run.search, run.frame, component.id;
