"""The words that vendors, engines and file managers put in the names of maps."""

import re

from ...maps.map import Role

IMAGE_EXTENSIONS = (
    *("png", "jpg", "jpeg", "tif", "tiff", "exr", "hdr", "webp", "tga", "bmp"),
    *("psd", "dds", "jp2", "avif", "heic", "heif", "hif"),
)

# In lower case and without separators. Any may be followed by "map", "tex" or "texture".
_NORMAL = ("normal", "normals", "nor", "nrm", "norm", "nml", "nrml")
_SURE = {
    Role.COLOR: "basecolor basecolour color colour col albedo diffuse diff basemap maintex "
    "albedotransparency basecoloralpha basecoloropacity diffusecolor basecol",
    Role.NORMAL: " ".join(_NORMAL),
    Role.NORMAL_GL: " ".join(a + b for a in _NORMAL for b in ("gl", "ogl", "opengl")),
    Role.NORMAL_DX: " ".join(a + b for a in _NORMAL for b in ("dx", "directx")),
    Role.ROUGHNESS: "roughness specularroughness",
    Role.GLOSS: "glossiness smoothness",
    Role.METALLIC: "metalness basemetalness",
    Role.HEIGHT: "height displacement disp displace parallaxmap",
    Role.AO: "ao occlusion ambientocclusion mixedao",
    Role.OPACITY: "opacity opacitymask",
    Role.EMISSION: "emission emissive emissioncolor emissivecolor",
    Role.ARM: "orm occlusionroughnessmetallic occlusionroughnessmetalness",
    Role.METALLIC_ROUGHNESS: "metallicroughness roughnessmetallic metalnessroughness",
    Role.METALLIC_SMOOTHNESS: "metallicsmoothness metallicgloss metallicglossiness",
    Role.SPECULAR_SMOOTHNESS: "specularsmoothness specularglossiness specgloss",
    Role.MASK_MAP: "maskmap",
    Role.RMA: "rma rmao roughnessmetallicao roughnessmetallicocclusion",
    Role.MRA: "mra mrao metallicroughnessao metallicroughnessocclusion",
    Role.ORD: "ordp occlusionroughnessdisplacement",
}
# These also end the names of photos ("brushed_metal.jpg"), so they count only within a set.
_DOUBTFUL = {
    Role.COLOR: "a b c d bc alb dif",
    Role.NORMAL: "n nm",
    Role.NORMAL_GL: "ngl",
    Role.NORMAL_DX: "ndx",
    Role.ROUGHNESS: "r rough rgh",
    Role.GLOSS: "g gloss",
    Role.METALLIC: "m mt metal metallic met mtl",
    Role.HEIGHT: "h dp bump hgt",
    Role.AO: "o occ ambocc",
    Role.OPACITY: "op alpha",
    Role.EMISSION: "e em emit",
    Role.ARM: "arm aorm aoroughmetal aoroughnessmetallic",
    Role.METALLIC_ROUGHNESS: "mr metalrough metalroughness",
    Role.METALLIC_SMOOTHNESS: "ms metalsmooth metalsmoothness metalgloss",
    Role.MASK_MAP: "mads mods",
    Role.RMA: "rmo",
    Role.MRA: "mro",
    Role.ORD: "ord orh ard",
    Role.OTHER: "s t f specular spec specularlevel specularcolor refl reflection roughao mask id "
    "translucent translucency transmission sss subsurface subsurfacecolor scattering "
    "scatteringcolor cavity curvature fuzz thickness sheen sheencolor sheenroughness "
    "coatnormal coatroughness clearcoat clearcoatnormal clearcoatroughness anisotropy "
    "bentnormal worldnormal detailnormal detailalbedo detailmask dr dpr dprf dro",
}
DOUBTFUL = {word for words in _DOUBTFUL.values() for word in words.split()}
ROLE_OF_WORD = {
    word: role
    for table in (_SURE, _DOUBTFUL)
    for role, words in table.items()
    for word in words.split()
}
# The letters for color, the likeliest first, and what each means beside another color map.
BESIDE_COLOR = {"d": Role.HEIGHT, "b": Role.HEIGHT, "c": Role.OTHER, "a": Role.OPACITY}

# Sizes and formats tell the files of one map apart, and not the sets.
EDITION = re.compile(
    r"(?i)(?<![a-z\d])(\d{1,2}k|\d{3,5}x\d{3,5}|(512|1024|2048|4096|8192|16384)(px)?|hires"
    r"|(8|16|32)[ _-]?bits?|jpe?g|png|exr|tiff?|tga)(?![a-z\d])"
)
# What may follow the role, without separators: variants, editions and color spaces.
# Poliigon's workflow comes behind the size.
TAIL = re.compile(
    r"(?:(?:\d++k|hires)(?:metalness|specular)?|\d++(?:bits?|px|x(?=\d))?|var|lod|v(?=\d)"
    r"|jpe?g|png|exr|tiff?|tga|map|texture|tex|tx|utility|input|generic|scene|raw|data"
    r"|noncolou?r|srgb|linear|lin|rec|acescg|aces|ap(?=\d))*"
)

_COPY = (
    "copy|kopie|copie|c[oó]pia|kopia|kopio|kopi|kopya|másolat|"
    "\u043a\u043e\u043f\u0438\u044f|コピー|副本|複製|복사본"
)
# Windows, macOS, GNOME, browsers and Blender, in any number and order.
COPY_MARK = re.compile(
    rf"(?i)^copy( \(\d+\))? of |(?<=.)( ?[(\[]\d+[)\]]| ?\(([\w.]+ )?({_COPY})( \d+)?\)"
    rf"|( [-\u2013\u2014] |[ _の-])({_COPY})( ?\d+)?|\.0\d\d)$"
)
PREVIEW = re.compile(r"(?i)(preview|thumb(nail)?|screenshot)s?[\W\d_]*$")
# A photo may be called so too, so these count only beside a map that is called color.
RENDER = re.compile(r"(?i)(?<![a-z])(render|sphere|cube|ball|flat|popup|sample|logo)s?[\W\d_]*$")
PREVIEW_FOLDER = re.compile(r"(?i)[\W_]*(preview|thumb(nail)?|screenshot)s?")
