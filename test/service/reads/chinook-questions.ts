// Each question is an entity's method, its declaration, its input, and SQL for SQLite that answers it.
// An entity is compared by its key; SQL without ORDER BY is sorted by its first column.

const ask = (method, input, sql, declaration = {}) => ({ method, input, sql, declaration });
const tracks = (where) => `SELECT TrackId FROM Track WHERE ${where}`;
const customers = (where) => `SELECT CustomerId FROM Customer WHERE ${where}`;
const invoices = (where) => `SELECT InvoiceId FROM Invoice WHERE ${where}`;
const employees = (where) => `SELECT EmployeeId FROM Employee WHERE ${where}`;

// prettier-ignore
export const derived = [
  ask('Customer.findByCountry', { country: 'Brazil' }, customers("Country = 'Brazil'")),
  ask('Customer.readByCountryIsAndCityEquals', { country: 'Brazil', city: 'São Paulo' }, customers("City = 'São Paulo'")),
  ask('Customer.getByCountryAndStateOrCity', { country: 'USA', state: 'CA', city: 'Paris' }, customers("State = 'CA' OR City = 'Paris'")),
  ask('Customer.queryByStateNot', { state: 'CA' }, customers("State <> 'CA'")),
  ask('Customer.searchByCompanyIsNotNull', {}, customers('Company NOTNULL')),
  ask('Customer.streamByPostalCodeNull', {}, customers('PostalCode ISNULL')),
  ask('Customer.findByState', { state: null }, customers('State ISNULL')),
  ask('Customer.findByCityIgnoreCase', { city: 'SÃO PAULO' }, customers("City = 'São Paulo'")),
  ask('Customer.findByFirstNameAndLastNameAllIgnoreCase', { firstName: 'LEONIE', lastName: 'KÖHLER' }, customers("LastName = 'Köhler'")),
  ask('Customer.findByCountryIn', { country: ['Chile', 'India', 'usa'] }, customers("Country IN ('Chile', 'India')")),
  ask('Customer.findByStateNotIn', { state: ['CA', 'SP'] }, customers("State <> 'CA' AND State <> 'SP'")),
  ask('Customer.findByEmailEndingWith', { email: '.de' }, customers("Email GLOB '*.de'")),
  ask('Customer.findByEmailContaining', { email: '_' }, customers("Email GLOB '*_*'")),
  ask('Customer.findByEmailNotContaining', { email: '.com' }, customers("Email NOT GLOB '*.com*'")),
  ask('Customer.findByLastNameNotLike', { lastName: '%a%' }, customers("LastName NOT GLOB '*a*'")),
  ask('Customer.findAllByOrderByStateDescLastNameAsc', {}, customers('1 ORDER BY State DESC, LastName')),
  ask('Track.findByNameStartingWith', { name: 'Love' }, tracks("Name GLOB 'Love*'")),
  ask('Track.findByNameContaining', { name: '%' }, tracks("instr(Name, '%')")),
  ask('Track.findByNameLike', { name: 'B_d %' }, tracks("Name GLOB 'B?d *'")),
  ask('Track.findByMillisecondsLessThan', { milliseconds: 6373 }, tracks('Milliseconds < 6373')),
  ask('Track.findByMillisecondsLessThanEqual', { milliseconds: 6373 }, tracks('Milliseconds <= 6373')),
  ask('Track.findTop3ByGenreNameOrderByMillisecondsDesc', { genreName: 'Jazz' }, tracks('GenreId = 2 ORDER BY Milliseconds DESC LIMIT 3')),
  ask('Track.findFirstByOrderByBytesAsc', {}, tracks('1 ORDER BY Bytes LIMIT 1'), { returns: 'one' }),
  ask('Track.findByAlbum_Artist_Name', { albumArtistName: 'AC/DC' }, tracks('AlbumId IN (SELECT AlbumId FROM Album WHERE ArtistId = 1)')),
  ask('Track.countByComposerIsNull', {}, 'SELECT count(*) - count(Composer) FROM Track'),
  ask('Track.existsByName', { name: 'Balls to the Wall' }, "SELECT iif(count(*), 'true', 'false') FROM Track WHERE Name = 'Balls to the Wall'"),
  ask('Track.findByGenreId', { genreId: 1, page: { number: 2, size: 7, sort: [{ property: 'name', direction: 'DESC' }] } }, tracks('GenreId = 1 ORDER BY Name DESC, TrackId LIMIT 7 OFFSET 14'), { returns: 'page' }),
  ask('Track.findByMediaTypeId', { mediaTypeId: 2, page: { number: 1, size: 5 } }, tracks('MediaTypeId = 2 ORDER BY 1 LIMIT 5 OFFSET 5'), { returns: 'slice' }),
  ask('Invoice.findByTotalGreaterThan', { total: '18.86' }, invoices('Total > 18.86')),
  ask('Invoice.findByTotalGreaterThanEqual', { total: '18.86' }, invoices('Total >= 18.86')),
  ask('Invoice.findByInvoiceDate', { invoiceDate: '2021-01-01T00:00:00Z' }, invoices("date(InvoiceDate) = '2021-01-01'")),
  ask('Invoice.findByInvoiceDateBetween', { invoiceDateFrom: '2021-01-01T00:00:00Z', invoiceDateTo: '2021-01-11T00:00:00Z' }, invoices("date(InvoiceDate) <= '2021-01-11'")),
  ask('Employee.findByHireDateBefore', { hireDate: '2002-08-14T00:00:00Z' }, employees("date(HireDate) < '2002-08-14'")),
  ask('Employee.findByHireDateAfter', { hireDate: '2003-10-17T00:00:00Z' }, employees("date(HireDate) > '2003-10-17'")),
  ask('Employee.findByEmployeeIsNull', {}, employees('ReportsTo ISNULL')),
  ask('Employee.findByCustomersIsNotEmpty', {}, 'SELECT DISTINCT SupportRepId FROM Customer'),
  ask('Playlist.findByPlaylistTracksEmpty', {}, 'SELECT PlaylistId FROM Playlist EXCEPT SELECT PlaylistId FROM PlaylistTrack'),
  ask('Artist.findDistinctByAlbumsTitleContaining', { albumsTitle: 'Live' }, "SELECT DISTINCT ArtistId FROM Album WHERE Title GLOB '*Live*'"),
  ask('Customer.findDistinctByCountryStartingWithOrderByCountry', { country: 'C' }, "SELECT DISTINCT Country FROM Customer WHERE Country GLOB 'C*'", { projection: ['country'] }),
  ask('Album.findByArtistId', { artistId: 8 }, 'SELECT Title, Name FROM Album NATURAL JOIN Artist WHERE ArtistId = 8 ORDER BY AlbumId', { projection: { title: 'title', by: 'artist.name' } }),
];

const search = (entity, where, sql) => ask(`${entity}.search`, { where }, sql);

// prettier-ignore
export const criteria = [
  search('Customer', { or: [{ country: { equals: 'France' } }, { and: [{ state: { isNull: false } }, { not: { country: { in: ['USA', 'Canada'] } } }] }] }, customers("Country = 'France' OR State NOTNULL AND Country NOT IN ('USA', 'Canada')")),
  search('Customer', { not: { state: { lessThan: 'N' } } }, customers("State >= 'N'")),
  search('Customer', { invoices: { some: { total: { greaterThan: '20' } } } }, 'SELECT DISTINCT CustomerId FROM Invoice WHERE Total > 20'),
  search('Customer', { invoices: { every: { total: { lessThan: '14' } } } }, 'SELECT CustomerId FROM Invoice GROUP BY 1 HAVING max(Total) < 14'),
  search('Customer', { invoices: { none: { total: { equals: '0.99' } } } }, 'SELECT CustomerId FROM Invoice GROUP BY 1 HAVING min(Total) > 1'),
  search('Track', { name: { contains: 'CORAÇÃO', ignoreCase: true } }, tracks("Name GLOB '*[Cc]oração*'")),
  search('Track', { album: { artist: { name: { startsWith: 'Aero' } } }, milliseconds: { greaterThanOrEqual: 300000 } }, tracks('AlbumId = 5 AND Milliseconds >= 300000')),
  search('Invoice', { invoiceDate: { in: ['2021-01-02T00:00:00Z', '2021-01-06T00:00:00Z'] } }, invoices("date(InvoiceDate) IN ('2021-01-02', '2021-01-06')")),
];

const like = (entity, example, matcher, sql) => ask(`${entity}.findByExample`, { example, matcher }, sql);

// prettier-ignore
export const examples = [
  like('Customer', { city: 'London', country: 'United Kingdom' }, undefined, customers("City = 'London'")),
  like('Customer', { city: 'London', country: 'India' }, { mode: 'ANY' }, customers("City = 'London' OR Country = 'India'")),
  like('Customer', { firstName: 'FRAN' }, { stringMatching: 'STARTING', ignoreCase: true }, customers("FirstName LIKE 'fran%'")),
  like('Customer', { city: 'Nowhere', country: 'Brazil', company: null }, { ignoredPath: ['city'] }, customers("Country = 'Brazil'")),
  like('Customer', { country: 'Brazil', company: null }, { nullHandling: 'INCLUDE' }, customers("Country = 'Brazil' AND Company ISNULL")),
  like('Customer', { country: 'USA', email: 'gmail.com' }, { path: [{ property: 'email', stringMatching: 'ENDING' }] }, customers("Country = 'USA' AND Email GLOB '*gmail.com'")),
  like('Track', { unitPrice: '0.99', album: { title: 'Rock' } }, { stringMatching: 'CONTAINING' }, tracks("AlbumId IN (SELECT AlbumId FROM Album WHERE instr(Title, 'Rock'))")),
];

const query = (name, text, sql, input = {}, more = {}) =>
  ask(`Track.${name}`, input, sql, { jpql: text, ...more });

// prettier-ignore
export const jpql = [
  query('path', 'SELECT t FROM Track t WHERE t.album.artist.name = :artist', tracks('AlbumId = 5'), { artist: 'Aerosmith' }),
  query('positional', 'select c from Customer c where c.country = ?1 and c.city <> ?2', customers("Country = 'Germany' AND City != 'Berlin'"), { arg1: 'Germany', arg2: 'Berlin' }),
  ask('Track.named', { ids: [3, 1, 9999] }, tracks('TrackId IN (1, 3)')),
  query('optional', 'SELECT c FROM Customer c WHERE (:city IS NULL OR c.city = :city) AND c.country = :country', customers("Country = 'France'"), { country: 'France' }),
  query('leftJoin', 'SELECT e.lastName, b.lastName FROM Employee e LEFT JOIN e.employee b ORDER BY b.lastName NULLS LAST, e.lastName', 'SELECT e.LastName, b.LastName FROM Employee e LEFT JOIN Employee b ON b.EmployeeId = e.ReportsTo ORDER BY 2 NULLS LAST, 1'),
  query('joinOn', "SELECT e.employeeId, COUNT(c) FROM Employee e LEFT JOIN e.customers c ON c.country = 'USA' GROUP BY e.employeeId", "SELECT EmployeeId, (SELECT count(*) FROM Customer WHERE SupportRepId = EmployeeId AND Customer.Country = 'USA') FROM Employee"),
  query('theta', 'SELECT c.customerId, e.employeeId FROM Customer c, Employee e WHERE c.city = e.city', 'SELECT CustomerId, EmployeeId FROM Customer JOIN Employee USING (City)'),
  query('fetch', 'SELECT i FROM Invoice i JOIN FETCH i.invoiceLines WHERE i.invoiceId < 3', invoices('InvoiceId < 3')),
  query('distinct', 'SELECT DISTINCT c.country FROM Customer c ORDER BY c.country DESC', 'SELECT DISTINCT Country FROM Customer ORDER BY 1 DESC'),
  query('revenue', 'SELECT i.billingCountry AS country, SUM(i.total) AS total FROM Invoice i GROUP BY i.billingCountry HAVING SUM(i.total) > :least ORDER BY total DESC', 'SELECT BillingCountry, round(sum(Total), 2) FROM Invoice GROUP BY 1 HAVING sum(Total) > 100 ORDER BY 2 DESC', { least: '100' }),
  query('total', 'SELECT SUM(l.unitPrice * l.quantity) FROM InvoiceLine l', 'SELECT round(sum(Total), 2) FROM Invoice', {}, { returns: 'one' }),
  query('aggregates', 'SELECT COUNT(*), COUNT(DISTINCT t.genre), MIN(t.name), MAX(t.unitPrice), SUM(t.bytes), AVG(t.milliseconds), AVG(t.unitPrice) FROM Track t', 'SELECT count(*), count(DISTINCT GenreId), min(Name), max(UnitPrice), sum(Bytes), avg(Milliseconds), round(avg(UnitPrice), 10) FROM Track'),
  query('groupedEntity', 'SELECT a FROM Artist a JOIN a.albums b GROUP BY a HAVING COUNT(b) >= 10 ORDER BY COUNT(b) DESC', 'SELECT ArtistId FROM Album GROUP BY 1 HAVING count(*) >= 10 ORDER BY count(*) DESC, 1'),
  query('exists', 'SELECT g FROM Genre g WHERE NOT EXISTS (SELECT l FROM InvoiceLine l WHERE l.track.genre = g)', 'SELECT GenreId FROM Genre EXCEPT SELECT GenreId FROM InvoiceLine JOIN Track USING (TrackId)'),
  query('inSubquery', 'SELECT c FROM Customer c WHERE c.city IN (SELECT e.city FROM Employee e)', 'SELECT DISTINCT CustomerId FROM Customer JOIN Employee USING (City)'),
  query('all', 'SELECT i FROM Invoice i WHERE i.total >= ALL (SELECT j.total FROM Invoice j)', invoices('1 ORDER BY Total DESC LIMIT 1')),
  query('any', "SELECT e FROM Employee e WHERE e.birthDate < ANY (SELECT m.birthDate FROM Employee m WHERE m.title LIKE '%Manager')", employees("BirthDate < (SELECT max(BirthDate) FROM Employee WHERE Title GLOB '*Manager')")),
  query('scalar', 'SELECT a.albumId, (SELECT MAX(t.milliseconds) FROM a.tracks t) FROM Album a WHERE a.albumId BETWEEN 2 AND 5', 'SELECT AlbumId, max(Milliseconds) FROM Track WHERE AlbumId IN (2, 3, 4, 5) GROUP BY 1'),
  query('escape', "SELECT t FROM Track t WHERE t.name LIKE '%!%%' ESCAPE '!'", tracks("instr(Name, '%')")),
  query('empty', 'SELECT COUNT(a) FROM Artist a WHERE a.albums IS EMPTY', 'SELECT (SELECT count(*) FROM Artist) - count(DISTINCT ArtistId) FROM Album'),
  query('member', 'SELECT a FROM Album a, Track t WHERE t MEMBER OF a.tracks AND t.name = :name', "SELECT AlbumId FROM Track WHERE Name = 'Wrathchild'", { name: 'Wrathchild' }),
  query('size', 'SELECT a.albumId, SIZE(a.tracks) FROM Album a WHERE SIZE(a.tracks) > 25', 'SELECT AlbumId, count(*) FROM Track GROUP BY 1 HAVING count(*) > 25'),
  query('cases', "SELECT CASE WHEN i.total > 10 THEN 'large' WHEN i.total > 2 THEN 'medium' ELSE 'small' END AS band, COUNT(i) FROM Invoice i GROUP BY band", "SELECT iif(Total > 10, 'large', iif(Total > 2, 'medium', 'small')), count(*) FROM Invoice GROUP BY 1"),
  query('nulls', "SELECT c.customerId, COALESCE(c.state, c.company, '-'), NULLIF(c.country, 'Brazil'), CASE c.supportRepId WHEN 3 THEN 1 ELSE 0 END FROM Customer c WHERE c.customerId < 7", "SELECT CustomerId, coalesce(State, Company, '-'), nullif(Country, 'Brazil'), SupportRepId = 3 FROM Customer WHERE CustomerId < 7"),
  query('texts', "SELECT e.employeeId, CONCAT(e.firstName, ' ', UPPER(e.lastName)), LOWER(e.city) || '!', SUBSTRING(e.title, 2, 4), LENGTH(e.email), LOCATE('a', e.email, 3), TRIM(LEADING '+' FROM e.phone), REPLACE(e.postalCode, ' ', ''), LEFT(e.city, 2), RIGHT(e.city, 2) FROM Employee e", "SELECT EmployeeId, FirstName || ' ' || upper(LastName), lower(City) || '!', substr(Title, 2, 4), length(Email), instr('--' || substr(Email, 3), 'a'), ltrim(Phone, '+'), replace(PostalCode, ' ', ''), substr(City, 1, 2), substr(City, -2) FROM Employee"),
  query('numbers', 'SELECT t.trackId, t.milliseconds / 1000, MOD(t.milliseconds, 1000), ABS(2 - t.trackId), SIGN(2 - t.trackId), -t.unitPrice * 3, ROUND(t.unitPrice / 7, 3), CEILING(t.unitPrice), FLOOR(t.unitPrice), SQRT(t.trackId), POWER(t.trackId, 2), t.bytes * 1000 FROM Track t WHERE t.trackId <= 4', 'SELECT TrackId, Milliseconds / 1000, Milliseconds % 1000, abs(2 - TrackId), sign(2 - TrackId), round(-UnitPrice * 3, 2), round(UnitPrice / 7, 3), ceil(UnitPrice), floor(UnitPrice), sqrt(TrackId), TrackId * TrackId, Bytes * 1000 FROM Track WHERE TrackId <= 4'),
  query('dates', "SELECT YEAR(i.invoiceDate), EXTRACT(QUARTER FROM i.invoiceDate), COUNT(i), MAX(DAY(i.invoiceDate)) FROM Invoice i WHERE i.invoiceDate >= {d '2024-01-01'} AND i.invoiceId < 400 AND i.invoiceDate < CURRENT_TIMESTAMP GROUP BY YEAR(i.invoiceDate), EXTRACT(QUARTER FROM i.invoiceDate)", "SELECT substr(InvoiceDate, 1, 4), (substr(InvoiceDate, 6, 2) + 2) / 3, count(*), max(0 + substr(InvoiceDate, 9, 2)) FROM Invoice WHERE InvoiceDate >= '2024' || '-' AND InvoiceId < 400 GROUP BY 1, 2 ORDER BY 1, 2"),
  query('latest', 'SELECT MAX(i.invoiceDate), MIN(EXTRACT(DATE FROM i.invoiceDate)) FROM Invoice i', "SELECT strftime('%FT%H:%M:%fZ', max(InvoiceDate)), date(min(InvoiceDate)) FROM Invoice"),
  query('constructed', 'SELECT NEW com.example.GenreSize(g.name, COUNT(t) AS tracks) FROM Track t JOIN t.genre g GROUP BY g.name ORDER BY tracks DESC', 'SELECT g.Name, count(*) FROM Track JOIN Genre g USING (GenreId) GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 4 OFFSET 4', { page: { number: 1, size: 4 } }, { returns: 'page' }),
  query('distinctPage', 'SELECT DISTINCT a FROM Album a JOIN a.tracks t WHERE t.genre.name = :genre', "SELECT AlbumId FROM Album WHERE AlbumId IN (SELECT AlbumId FROM Track WHERE GenreId = 2) ORDER BY Title LIMIT 5", { genre: 'Jazz', page: { size: 5, sort: [{ property: 'title' }] } }, { returns: 'page' }),
];

/** PostgreSQL's copy has snake_case names. */
function forEach(sql) {
  const snake = (name) => name.replace(/(?<=.)[A-Z]/g, '_$&').toLowerCase();
  return { sqlite: sql, mysql: sql, postgresql: sql.replace(/\b(?:[A-Z][a-z]+)+\b/g, snake) };
}

const sql = (name, text, more, input, expected) =>
  ask(`Track.${name}`, input, expected, { sql: forEach(text), ...more });

// prettier-ignore
export const native = [
  sql('nativeEntities', 'SELECT * FROM Track WHERE AlbumId = :album ORDER BY Milliseconds DESC;', { parameters: { album: 'int' }, result: 'Track' }, { album: 1 }, tracks('AlbumId = 1 ORDER BY -Milliseconds')),
  sql('nativeScalar', 'SELECT count(*) FROM PlaylistTrack', { result: 'long', returns: 'one' }, {}, 'SELECT count(TrackId) FROM PlaylistTrack'),
  sql('nativeLists', 'SELECT City FROM Customer WHERE Country IN (:wanted) AND CustomerId NOT IN (:unwanted) ORDER BY CustomerId', { parameters: { wanted: ['string'], unwanted: ['int'] }, result: 'string' }, { wanted: ['Chile', 'India'], unwanted: [] }, "SELECT City FROM Customer WHERE Country = 'Chile' OR Country = 'India' ORDER BY CustomerId"),
  sql('nativeWindow', 'WITH ranked AS (SELECT GenreId AS genre, TrackId AS id, rank() OVER (PARTITION BY GenreId ORDER BY Milliseconds DESC) AS place FROM Track) SELECT genre, id AS trackId FROM ranked WHERE place = ?1 ORDER BY genre', { parameters: { arg1: 'int' }, result: { genre: 'int?', trackId: 'int' } }, { arg1: 1 }, 'SELECT GenreId, TrackId FROM (SELECT GenreId, TrackId, max(Milliseconds) FROM Track GROUP BY 1)'),
  sql('nativePage', 'SELECT InvoiceId FROM Invoice WHERE Total > :least ORDER BY Total DESC, InvoiceId', { parameters: { least: 'decimal' }, result: 'Invoice', returns: 'page', countQuery: forEach('SELECT count(*) FROM Invoice WHERE Total > :least') }, { least: '13.86', page: { number: 1, size: 5 } }, invoices('Total > 13.86 ORDER BY -Total, 1 LIMIT 5 OFFSET 5')),
];
