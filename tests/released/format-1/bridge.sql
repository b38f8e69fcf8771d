BEGIN TRANSACTION;
CREATE TABLE events (
        id INTEGER PRIMARY KEY, exercise TEXT NOT NULL, run_id INTEGER NOT NULL REFERENCES runs,
        seq INTEGER, t REAL NOT NULL, kind TEXT NOT NULL, reason TEXT NOT NULL, player NOT NULL,
        name TEXT NOT NULL, team, sensor TEXT NOT NULL, revision INTEGER NOT NULL,
        x REAL NOT NULL, y REAL NOT NULL, mission TEXT
    );
INSERT INTO "events" VALUES(1,'default',1,1,1.0,'enter','moved',0,'Ann',1,'old',1,1.0,2.0,'m');
INSERT INTO "events" VALUES(2,'default',1,2,2.0,'exit','moved',0,'Ann',1,'old',1,1.0,2.0,'m');
CREATE TABLE games (
        exercise TEXT NOT NULL, name TEXT NOT NULL, run_id INTEGER NOT NULL REFERENCES runs,
        seen REAL NOT NULL, state TEXT NOT NULL DEFAULT '{}',
        PRIMARY KEY (exercise, name)
    );
INSERT INTO "games" VALUES('default','game',1,1.79764172240709114072e+09,'{}');
CREATE TABLE open_stays (
        run_id INTEGER NOT NULL REFERENCES runs, player NOT NULL, sensor TEXT NOT NULL,
        event_id INTEGER NOT NULL REFERENCES events,
        PRIMARY KEY (run_id, player, sensor)
    ) WITHOUT ROWID;
CREATE TABLE overruns (
        run_id INTEGER NOT NULL REFERENCES runs, player NOT NULL, sensor TEXT NOT NULL, revision INTEGER NOT NULL,
        began REAL NOT NULL, ended REAL
    );
CREATE TABLE periods (
        exercise TEXT NOT NULL, number INTEGER NOT NULL, started REAL NOT NULL, stopped REAL, hidden INTEGER NOT NULL,
        first_event INTEGER NOT NULL, last_event INTEGER, first_sample INTEGER NOT NULL, last_sample INTEGER,
        PRIMARY KEY (exercise, number)
    );
INSERT INTO "periods" VALUES('default',1,1.79764172237840843203e+09,1.79764172240995550155e+09,0,0,2,0,1);
CREATE TABLE revisions (
        exercise TEXT NOT NULL, revision INTEGER NOT NULL, now INTEGER NOT NULL, created REAL NOT NULL,
        once TEXT, summary TEXT NOT NULL, deployment TEXT NOT NULL, scenario TEXT,
        PRIMARY KEY (exercise, revision), UNIQUE (exercise, once)
    );
INSERT INTO "revisions" VALUES('default',1,1,1.7976417223705015182e+09,NULL,'{"name": "every table", "coverage": 0.728713975, "sensors": 3}','{"format":1,"name":"every table","map":{"name":"PlainMap","size":512.0,"cell":64.0,"any":true},"detection":{"margin":1.0},"zones":[{"id":"cell","cell":27,"needs":["audio"],"priority":2.0,"probability":0.8,"quality":0.4},{"id":"ring","polygon":[[0.0,0.0],[60.0,0.0],[0.0,60.0]],"holes":[[[5.0,5.0],[9.0,5.0],[5.0,9.0]]],"needs":["audio"],"priority":1.0,"probability":0.9,"quality":0.5}],"obstacles":[{"id":"wall","rect":[70.0,0.0,72.0,9.0],"blocks":["video"]},{"id":"tree","circle":[90.0,9.0,2.0]}],"missions":[{"id":"m","at":[-30.0,32.0],"demand":2.0,"priority":1.0,"needs":["audio"],"budget":9.0}],"method":"auto","status":"feasible","coverage":0.728713975,"bound":0.997610266,"seconds":0.1052,"sensors":[{"id":"mic-1","x":22.5,"y":22.5,"radius":30.0,"zone":"ring","enabled":["audio"],"mission":null,"decay":0.01},{"id":"mic-2","x":-31.186623,"y":31.929924,"radius":30.0,"zone":"cell","enabled":["audio"],"mission":null,"decay":0.01},{"id":"old","x":-30.0,"y":30.0,"radius":20.0,"zone":"cell","enabled":["audio"],"mission":"m","decay":0.0}],"unused":[],"unserved":[],"cost":6.0,"by_zone":[{"id":"cell","coverage":0.690291355,"blind_spot":{"x":-57.5,"y":57.5,"radius":6.5,"area":1268.567}},{"id":"ring","coverage":0.90436024,"blind_spot":{"x":50.764,"y":3.84,"radius":3.816,"area":84.003}}],"by_mission":[{"id":"m","share":0.25,"profit":4.0,"sensors":1,"reason":null}],"next_sensor":{"like":"mic","zone":"cell","x":-52.7810190825397,"y":34.13481386446597,"radius":30.0,"gain":0.103421235},"points":null,"patrols":null,"moved":null}','{"format": 1, "name": "every table", "map": {"name": "PlainMap", "size": 512.0, "cell": 64.0, "any": true}, "detection": {"margin": 1.0}, "zones": [{"id": "cell", "cell": 27, "needs": ["audio"], "priority": 2.0, "probability": 0.8, "quality": 0.4}, {"id": "ring", "polygon": [[0.0, 0.0], [60.0, 0.0], [0.0, 60.0]], "holes": [[[5.0, 5.0], [9.0, 5.0], [5.0, 9.0]]], "needs": ["audio"]}], "obstacles": [{"id": "wall", "rect": [70.0, 0.0, 72.0, 9.0], "blocks": ["video"]}, {"id": "tree", "circle": [90.0, 9.0, 2.0]}], "missions": [{"id": "m", "at": [-30.0, 32.0], "demand": 2.0, "needs": ["audio"], "budget": 9.0}], "sensors": [{"id": "mic", "capabilities": ["audio", "video"], "radius": 30.0, "count": 2, "cost": 3.0, "decay": 0.01}, {"id": "old", "capabilities": ["audio"], "radius": 20.0, "at": [-30.0, 30.0]}], "offers": [{"sensor": "old", "mission": "m", "utility": 0.5, "profit": 4.0, "cost": 1.0}], "cover": {"sensor": "mic", "spacing": 8.0}, "points": [{"id": "007", "at": [1.0, 1.0], "probability": 0.5, "quality": 0.3, "weight": 2.0}], "candidates": [{"id": "c", "at": [2.0, 2.0], "cost": 5.0}], "detections": [{"candidate": "c", "point": "007", "probability": 0.9}]}');
CREATE TABLE runs (
        id INTEGER PRIMARY KEY, exercise TEXT NOT NULL, game TEXT NOT NULL, run TEXT NOT NULL,
        acked INTEGER NOT NULL DEFAULT 0, t REAL NOT NULL DEFAULT -1e12, missed INTEGER NOT NULL DEFAULT 0,
        origin REAL, frames INTEGER NOT NULL DEFAULT 0, gaps INTEGER NOT NULL DEFAULT 0,
        UNIQUE (exercise, game, run)
    );
INSERT INTO "runs" VALUES(1,'default','game','r',2,4.0,0,1.79764172040422439574e+09,2,0);
CREATE TABLE samples (
        id INTEGER PRIMARY KEY, exercise TEXT NOT NULL, run_id INTEGER NOT NULL REFERENCES runs,
        revision INTEGER, data BLOB NOT NULL
    );
INSERT INTO "samples" VALUES(1,'default',1,NULL,X'0100000000000000000000000000803F000000400100000000000000000010400000803F00000040');
CREATE TABLE task_types (id TEXT PRIMARY KEY, definition TEXT NOT NULL);
INSERT INTO "task_types" VALUES('listen','{"id":"listen","sensors":["audio"],"utility":"detection","size":2,"snr":1000.0,"u0":16.0}');
CREATE TABLE tasks (
        exercise TEXT NOT NULL, number INTEGER NOT NULL, live INTEGER NOT NULL, created REAL NOT NULL,
        task TEXT NOT NULL,
        PRIMARY KEY (exercise, number)
    );
INSERT INTO "tasks" VALUES('default',1,0,1.79764172239179229736e+09,'{"task": 1, "kind": "listen", "x": -30.0, "y": 30.0, "priority": 1.0, "demand": 0.1, "owner": "commander", "game": null, "player": null, "team": null, "created": 1797641722.3917923, "deadline": 1797641752.3917923, "ends": 1797641782.3917923, "since": 1797641722.3983612, "state": "dropped", "sensors": [], "utility": 0.0, "possible": true, "first_served": 1797641722.3919895, "served_seconds": 0.006371736526489258, "preemptions": 0}');
CREATE TABLE tokens (
        id INTEGER PRIMARY KEY AUTOINCREMENT, role TEXT NOT NULL, exercise TEXT, created REAL NOT NULL,
        digest TEXT NOT NULL UNIQUE
    );
INSERT INTO "tokens" VALUES(1,'commander',NULL,1.7976417228696689606e+09,'db131fcfb26d99b2a3f9e0f08efa7e60e7b8ee7f5751445f34a723483b25ceeb');
CREATE TABLE tracks (
        id INTEGER PRIMARY KEY, run_id INTEGER NOT NULL REFERENCES runs, player NOT NULL, life INTEGER NOT NULL,
        gaps INTEGER NOT NULL, name TEXT NOT NULL, team
    );
INSERT INTO "tracks" VALUES(1,1,0,0,0,'Ann',1);
CREATE INDEX events_by_exercise ON events (exercise);
CREATE INDEX overruns_by_stay ON overruns (run_id, player, sensor);
CREATE INDEX live_tasks ON tasks (exercise) WHERE live;
CREATE INDEX tracks_by_player ON tracks (run_id, player, life);
CREATE INDEX samples_by_exercise ON samples (exercise, id, run_id, revision);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('tokens',1);
COMMIT;
PRAGMA application_id = 1397115972;
PRAGMA user_version = 1;
