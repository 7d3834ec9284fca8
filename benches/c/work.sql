-- Storage, indexes, joins, sorting, windows, triggers, text, floats and errors. ?1 is the scale.
PRAGMA foreign_keys = ON;
CREATE TABLE shop (id INTEGER PRIMARY KEY, name TEXT UNIQUE NOT NULL, region INT CHECK (region < 7));
CREATE TABLE sale (id INTEGER PRIMARY KEY, shop INT REFERENCES shop ON DELETE CASCADE, price REAL, note TEXT);
CREATE TABLE audit (what TEXT PRIMARY KEY, times INT) WITHOUT ROWID;
CREATE TRIGGER changed AFTER UPDATE ON sale BEGIN
    INSERT INTO audit VALUES ('shop ' || new.shop % 5, 1) ON CONFLICT DO UPDATE SET times = times + 1;
END;

BEGIN;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 500)
INSERT INTO shop SELECT i, printf('shop-%04x', i * 7919 % 65521), i % 7 FROM n;
WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 15000 * ?1)
INSERT INTO sale SELECT i, 1 + i * 31 % 500, i * 37 % 1009 / 7.0, hex(i * 2654435761 % 1000003) FROM n;
CREATE INDEX by_shop ON sale (shop, price);
CREATE INDEX by_note ON sale (note COLLATE NOCASE);
COMMIT;
ANALYZE;

SELECT region, count(*), sum(price), avg(price), max(note) FROM sale JOIN shop ON shop.id = shop GROUP BY 1;
SELECT name, (SELECT total(price) FROM sale WHERE shop = shop.id) AS t FROM shop ORDER BY t DESC, 1 LIMIT 5;
SELECT sum(r), max(m) FROM (
    SELECT rank() OVER w AS r, avg(price) OVER (w ROWS 3 PRECEDING) AS m FROM sale
    WINDOW w AS (PARTITION BY shop ORDER BY price, id));
SELECT count(DISTINCT substr(note, 3, 6)) FROM sale WHERE note LIKE '%33%' OR note GLOB '*3[0-4]';
SELECT count(*) FROM (SELECT note FROM sale WHERE id % 2 EXCEPT SELECT note FROM sale WHERE price > 50);

UPDATE sale SET price = price * 1.1, note = lower(note) || 'x' WHERE id % 3 = 0;
SAVEPOINT before;
DELETE FROM shop WHERE region = 3;
SELECT count(*) FROM sale;
ROLLBACK TO before;
RELEASE before;
SELECT *, (SELECT count(*) FROM sale) FROM audit;

INSERT INTO shop VALUES (1, 'twice', 0);
INSERT INTO shop VALUES (900, 'far', 9);
INSERT INTO sale VALUES (NULL, 9999, 0, '');
SELECT abs(-9223372036854775807 - 1);
SELECT 0.1 + 0.2, 1e308 * 10, 9223372036854775807 + 1, -7 / 2, 7 % -3, round(2.675, 2), CAST('1.5e-300x' AS REAL);
SELECT printf('%.20g %10.3e %,d %q', 1 / 3.0, 12345.678, 1234567, 'it''s'), unicode('é'), quote(x'00ff');
SELECT date('2000-02-29', '+1 year'), julianday('1970-01-01 12:34:56'), strftime('%j %W', 1e9, 'unixepoch');
SELECT json_group_array(json_object('id', id, 'price', price)) ->> '$[2].price' FROM sale WHERE id < 5;
VACUUM;
PRAGMA integrity_check;
