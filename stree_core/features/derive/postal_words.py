"""The words of postal addresses, and their abbreviations, in several languages.

In each table, a word is followed by its other spellings, and commas part the entries.
"""

from stree_core.features.derive.words import word_list


def _spellings(table: str) -> dict[str, str]:
    entries = [entry.split() for entry in table.split(",")]
    return {spelling: entry[0] for entry in entries for spelling in entry}


# Kinds of street that follow the street's name: Larch Street.
STREET_ENDINGS = _spellings("""
    st street str strt strasse straat saint, ave avenue av avn aven avenida avda, rd road,
    blvd boulevard bd boul blv bulevar, dr drive drv, ln lane, ct court crt, cir circle, way wy,
    pl place platz plaza plz piazza pza, ter terrace terr tce, cres crescent, cl close, sq square,
    hwy highway, pkwy parkway pky, trl trail, gdns gardens, gr grove grv, pde parade, aly alley,
    expy expressway, fwy freeway, tpke turnpike, xing crossing, mews, row, walk, loop,
    weg, allee, gasse, laan, plein, gatan, vagen, vej, gade, utca, cad caddesi cd,
    sok sokak sokagi sk
""")
# Kinds of street that come before it: rue Foch.
STREET_OPENINGS = _spellings("""
    rue rua, chemin chem, imp impasse, rte route, quai, calle cll, cra carrera, paseo pso, camino,
    ctra carretera, via, viale vle, corso cso, travessa trav, estrada estr, ul ulica ulice ulitsa,
    aleja aleje, jl jalan jln, ул улица, пр проспект просп, пер переулок
""")
# Compounds are taken apart, so that Hauptstraße, Hauptstr. and Haupt-Straße agree.
COMPOUND_ENDINGS = word_list("strasse straat str platz weg allee gasse laan plein gatan vagen vej")
OTHER_WORDS = _spellings("""
    n north, s south, e east, w west, ne northeast, nw northwest, se southeast, sw southwest,
    mt mount, ft fort, hts heights, ctr center centre, pk park, ste sainte, bldg building, po pobox,
    1 first one, 2 second two, 3 third three, 4 fourth four, 5 fifth five, 6 sixth six,
    7 seventh seven, 8 eighth eight, 9 ninth nine, 10 tenth ten, 11 eleventh, 12 twelfth
""") | {"pobox": "po box"}
UNIT_WORDS = word_list("""
    apt apartment appt apart unit suite ste flat room rm floor fl flr level lvl door dept office
    whg wohnung etage stock og appartement apto apartamento dpto depto piso puerta andar sala
    interno int piano lok lokal daire кв квартира оф офис
""")
FLOOR_WORDS = word_list("floor fl flr etage stock og piso andar piano")
NUMBER_WORDS = word_list("no nr num number numero nro д дом")
UNNUMBERED_STREETS = word_list("st ave blvd dr ln ct cir pl ter way")  # unlike "Highway 61"
COUNTRIES = (  # a pattern for those that are dropped from the end of an address
    r"u\.?s\.?a?|united states(?: of america)?|u\.?k|united kingdom|england|canada|australia|india"
    r"|germany|deutschland|nederland|netherlands"
)
_US_STATES = _spellings("""
    al alabama, ak alaska, az arizona, ar arkansas, ca california, co colorado, ct connecticut,
    de delaware, fl florida, ga georgia, hi hawaii, id idaho, il illinois, in indiana, ia iowa,
    ks kansas, ky kentucky, la louisiana, me maine, md maryland, ma massachusetts, mi michigan,
    mn minnesota, ms mississippi, mo missouri, mt montana, ne nebraska, nv nevada,
    nh new_hampshire, nj new_jersey, nm new_mexico, ny new_york, nc north_carolina,
    nd north_dakota, oh ohio, ok oklahoma, or oregon, pa pennsylvania, ri rhode_island,
    sc south_carolina, sd south_dakota, tn tennessee, tx texas, ut utah, vt vermont, va virginia,
    wa washington, wv west_virginia, wi wisconsin, wy wyoming
""")
STATES = {name.replace("_", " "): short for name, short in _US_STATES.items() if name != short}
