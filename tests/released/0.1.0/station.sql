BEGIN TRANSACTION;
CREATE TABLE "_sqlite_migrations" (
   "id" INTEGER PRIMARY KEY,
   "migration_set" TEXT,
   "name" TEXT,
   "applied_at" TEXT
);
INSERT INTO "_sqlite_migrations" VALUES(1,'corrections','create','2026-12-21 06:15:53.117320+00:00');
INSERT INTO "_sqlite_migrations" VALUES(2,'misses','create_misses','2026-12-21 06:15:54.583301+00:00');
INSERT INTO "_sqlite_migrations" VALUES(3,'active_profile','create','2026-12-21 06:15:54.635043+00:00');
INSERT INTO "_sqlite_migrations" VALUES(4,'journal','create_jobs','2026-12-21 06:15:54.732197+00:00');
CREATE TABLE "active_profile" (
   "name" TEXT
);
INSERT INTO "active_profile" VALUES('gent');
CREATE TABLE "corrections" (
   "kind" TEXT,
   "key" TEXT,
   "field" TEXT,
   "value" TEXT,
   "profile" TEXT,
   "code" TEXT,
   "year" TEXT,
   "name" TEXT,
   PRIMARY KEY ("kind", "key", "profile", "field")
);
INSERT INTO "corrections" VALUES('author','vandam,arend','signature','DAM','','','','Van Dam, Arend');
INSERT INTO "corrections" VALUES('label','30001234567890','type','VF 2*4','','30001234567890','','');
INSERT INTO "corrections" VALUES('label','30001234567890','signature','HAND','','30001234567890','','');
INSERT INTO "corrections" VALUES('title','ex21','rug','Ierland','','9799000000219','2013','Changing states');
CREATE TABLE jobs (
            id integer primary key autoincrement, created real not null, state text not null,
            size text not null, printable text not null, style text not null,
            copies integer not null, code text not null, record text not null,
            title text not null, profile text not null, needs_check integer not null,
            printed integer not null default 0, confirmed integer not null default 1,
            reason text not null default '', printer integer, counter integer);
INSERT INTO "jobs" VALUES(1,1.7978337547797267437e+09,'printed','2*9','{"kind": "label", "a": "Landen", "b": "Ierland", "c": "KU", "d": "2013", "f": "CASS", "z": "VN ZIZO 2*9"}','{"age_band": "pattern", "icons": ""}',1,'9799000000219','ex21','Changing states','default',0,1,1,'',0,0);
INSERT INTO "jobs" VALUES(2,1.79783375601695585245e+09,'waiting','2*9','{"kind": "label", "a": "Beeldende kunstenaars", "b": "Tuymans", "c": "BK", "d": "2013", "f": "SELL", "z": "VN ZIZO 2*9"}','{"age_band": "pattern", "icons": ""}',1,'9789461300959','ex16','Luc Tuymans','gent',0,0,1,'',NULL,NULL);
CREATE TABLE misses (id integer primary key, code text not null unique, scans integer not null, first_scan real not null, last_scan real not null, asked integer not null default 0);
INSERT INTO "misses" VALUES(1,'9780000000002',1,1.79783375571804475779e+09,1.79783375571804475779e+09,0);
CREATE TABLE "spooler_notes" (
   "name" TEXT PRIMARY KEY,
   "value" TEXT
);
INSERT INTO "spooler_notes" VALUES('printer 0 identity','[["/dev/ttyUSB0", "zpl", 9600, 203], {"device": "/dev/ttyUSB0", "language": "zpl", "baud": 9600, "dpi": 203, "answers": true, "proves": true}]');
INSERT INTO "spooler_notes" VALUES('printer 0 roll','["continuous", "2*4", true]');
INSERT INTO "spooler_notes" VALUES('printer 0 dirty','false');
INSERT INTO "spooler_notes" VALUES('last seen','{"boot": "8dc8de71-afd1-4982-8ea9-fdad476d253a", "uptime": 5566.230713672, "wall": 1797833756.0740786}');
CREATE UNIQUE INDEX "idx__sqlite_migrations_migration_set_name"
    ON "_sqlite_migrations" ("migration_set", "name");
CREATE INDEX "idx_corrections_code"
    ON "corrections" ("code");
CREATE INDEX jobs_by_state on jobs (state, id);
DELETE FROM "sqlite_sequence";
INSERT INTO "sqlite_sequence" VALUES('jobs',2);
COMMIT;
