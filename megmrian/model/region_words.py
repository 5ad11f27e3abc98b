"""Regions and labels in words: "left middle temporal gyrus" for `Temporal_Mid_L`."""

import re
from collections.abc import Collection, Iterable
from functools import cache


def _table(text: str) -> dict[str, str]:
    pairs = (entry.split("=") for entry in re.split(r"[;\n]", text) if entry.strip())
    return {key.strip(): words.strip() for key, words in pairs}


_OURS = _table("""
    frontal = frontal lobe; temporal = temporal lobe; parietal = parietal lobe
    occipital = occipital lobe; other_brain = rest of the brain; outside_brain = outside the brain
""")
_AAL = _table("""
    precentral = precentral gyrus; postcentral = postcentral gyrus
    frontal_sup = superior frontal gyrus; frontal_sup_orb = orbital superior frontal gyrus
    frontal_mid = middle frontal gyrus; frontal_mid_orb = orbital middle frontal gyrus
    frontal_inf_oper = opercular inferior frontal gyrus
    frontal_inf_tri = triangular inferior frontal gyrus
    frontal_inf_orb = orbital inferior frontal gyrus; rolandic_oper = Rolandic operculum
    supp_motor_area = supplementary motor area; olfactory = olfactory cortex
    frontal_sup_medial = medial superior frontal gyrus
    frontal_med_orb = medial orbitofrontal cortex; rectus = gyrus rectus; insula = insula
    cingulum_ant = anterior cingulate gyrus; cingulum_mid = middle cingulate gyrus
    cingulum_post = posterior cingulate gyrus; hippocampus = hippocampus
    parahippocampal = parahippocampal gyrus; amygdala = amygdala; calcarine = calcarine cortex
    cuneus = cuneus; lingual = lingual gyrus; occipital_sup = superior occipital gyrus
    occipital_mid = middle occipital gyrus; occipital_inf = inferior occipital gyrus
    fusiform = fusiform gyrus; parietal_sup = superior parietal lobule
    parietal_inf = inferior parietal lobule; supramarginal = supramarginal gyrus
    angular = angular gyrus; precuneus = precuneus; paracentral_lobule = paracentral lobule
    caudate = caudate nucleus; putamen = putamen; pallidum = pallidum; thalamus = thalamus
    heschl = Heschl's gyrus; temporal_sup = superior temporal gyrus
    temporal_pole_sup = superior temporal pole; temporal_mid = middle temporal gyrus
    temporal_pole_mid = middle temporal pole; temporal_inf = inferior temporal gyrus
    cerebelum_crus1 = cerebellar crus I; cerebelum_crus2 = cerebellar crus II
    cerebelum_3 = cerebellar lobule III; cerebelum_4_5 = cerebellar lobules IV and V
    cerebelum_6 = cerebellar lobule VI; cerebelum_7b = cerebellar lobule VIIb
    cerebelum_8 = cerebellar lobule VIII; cerebelum_9 = cerebellar lobule IX
    cerebelum_10 = cerebellar lobule X; vermis_1_2 = vermis lobules I and II
    vermis_3 = vermis lobule III; vermis_4_5 = vermis lobules IV and V; vermis_6 = vermis lobule VI
    vermis_7 = vermis lobule VII; vermis_8 = vermis lobule VIII; vermis_9 = vermis lobule IX
    vermis_10 = vermis lobule X
""")
_ASEG = _table("""
    cerebral_white_matter = cerebral white matter; cerebral_cortex = cerebral cortex
    lateral_ventricle = lateral ventricle; inf_lat_vent = inferior horn of the lateral ventricle
    cerebellum_white_matter = cerebellar white matter; cerebellum_cortex = cerebellar cortex
    thalamus_proper = thalamus; 3rd_ventricle = third ventricle; 4th_ventricle = fourth ventricle
    5th_ventricle = fifth ventricle; brain_stem = brainstem; csf = cerebrospinal fluid
    accumbens_area = nucleus accumbens; substancia_nigra = substantia nigra; vessel = vessel
    ventraldc = ventral diencephalon; choroid_plexus = choroid plexus; optic_chiasm = optic chiasm
    wm_hypointensities = dark spots in the white matter
    non_wm_hypointensities = dark spots beside the white matter
    unsegmentedwhitematter = deep white matter; cc_posterior = posterior corpus callosum
    cc_mid_posterior = mid-posterior corpus callosum; cc_central = central corpus callosum
    cc_mid_anterior = mid-anterior corpus callosum; cc_anterior = anterior corpus callosum
""")
_DESIKAN = _table("""
    unknown = unlabelled cortex; bankssts = banks of the superior temporal sulcus
    caudalanteriorcingulate = caudal anterior cingulate cortex
    caudalmiddlefrontal = caudal middle frontal gyrus; corpuscallosum = corpus callosum
    entorhinal = entorhinal cortex; inferiorparietal = inferior parietal cortex
    inferiortemporal = inferior temporal gyrus; isthmuscingulate = isthmus of the cingulate gyrus
    lateraloccipital = lateral occipital cortex; lateralorbitofrontal = lateral orbitofrontal cortex
    medialorbitofrontal = medial orbitofrontal cortex; middletemporal = middle temporal gyrus
    paracentral = paracentral lobule; parsopercularis = opercular inferior frontal gyrus
    parsorbitalis = orbital inferior frontal gyrus
    parstriangularis = triangular inferior frontal gyrus; pericalcarine = pericalcarine cortex
    posteriorcingulate = posterior cingulate cortex
    rostralanteriorcingulate = rostral anterior cingulate cortex
    rostralmiddlefrontal = rostral middle frontal gyrus; superiorfrontal = superior frontal gyrus
    superiorparietal = superior parietal lobule; superiortemporal = superior temporal gyrus
    frontalpole = frontal pole; temporalpole = temporal pole
    transversetemporal = transverse temporal gyrus
""")
_DESTRIEUX = _table("""
    g_and_s_frontomargin = frontomarginal gyrus and sulcus
    g_and_s_occipital_inf = inferior occipital gyrus and sulcus
    g_and_s_paracentral = paracentral lobule and sulcus
    g_and_s_subcentral = subcentral gyrus and sulci
    g_and_s_transv_frontopol = transverse frontopolar gyri and sulci
    g_and_s_cingul_ant = anterior cingulate gyrus and sulcus
    g_and_s_cingul_mid_ant = mid-anterior cingulate gyrus and sulcus
    g_and_s_cingul_mid_post = mid-posterior cingulate gyrus and sulcus
    g_cingul_post_dorsal = dorsal posterior cingulate gyrus
    g_cingul_post_ventral = ventral posterior cingulate gyrus; g_cuneus = cuneus
    g_front_inf_opercular = opercular inferior frontal gyrus
    g_front_inf_orbital = orbital inferior frontal gyrus
    g_front_inf_triangul = triangular inferior frontal gyrus; g_front_middle = middle frontal gyrus
    g_front_sup = superior frontal gyrus; g_insular_short = short insular gyri
    g_ins_lg_and_s_cent_ins = long insular gyrus and central insular sulcus
    g_occipital_middle = middle occipital gyrus; g_occipital_sup = superior occipital gyrus
    g_oc_temp_lat_fusifor = fusiform gyrus; g_oc_temp_med_lingual = lingual gyrus
    g_oc_temp_med_parahip = parahippocampal gyrus; g_orbital = orbital gyri
    g_pariet_inf_angular = angular gyrus; g_pariet_inf_supramar = supramarginal gyrus
    g_parietal_sup = superior parietal lobule; g_postcentral = postcentral gyrus
    g_precentral = precentral gyrus; g_precuneus = precuneus; g_rectus = gyrus rectus
    g_subcallosal = subcallosal gyrus; g_temp_sup_g_t_transv = transverse temporal gyrus
    g_temp_sup_lateral = lateral superior temporal gyrus; g_temp_sup_plan_polar = planum polare
    g_temp_sup_plan_tempo = planum temporale; g_temporal_inf = inferior temporal gyrus
    g_temporal_middle = middle temporal gyrus; medial_wall = medial wall
    lat_fis_ant_horizont = horizontal branch of the lateral sulcus
    lat_fis_ant_vertical = vertical branch of the lateral sulcus
    lat_fis_post = posterior lateral sulcus; pole_occipital = occipital pole
    pole_temporal = temporal pole; s_calcarine = calcarine sulcus; s_central = central sulcus
    s_cingul_marginalis = marginal branch of the cingulate sulcus
    s_circular_insula_ant = anterior circular sulcus of the insula
    s_circular_insula_inf = inferior circular sulcus of the insula
    s_circular_insula_sup = superior circular sulcus of the insula
    s_collat_transv_ant = anterior transverse collateral sulcus
    s_collat_transv_post = posterior transverse collateral sulcus
    s_front_inf = inferior frontal sulcus; s_front_middle = middle frontal sulcus
    s_front_sup = superior frontal sulcus; s_interm_prim_jensen = sulcus of Jensen
    s_intrapariet_and_p_trans = intraparietal and transverse parietal sulci
    s_oc_middle_and_lunatus = middle occipital and lunate sulci
    s_oc_sup_and_transversal = superior and transverse occipital sulci
    s_occipital_ant = anterior occipital sulcus; s_oc_temp_lat = lateral occipitotemporal sulcus
    s_oc_temp_med_and_lingual = collateral and lingual sulci
    s_orbital_lateral = lateral orbital sulcus; s_orbital_med_olfact = olfactory sulcus
    s_orbital_h_shaped = H-shaped orbital sulci; s_parieto_occipital = parieto-occipital sulcus
    s_pericallosal = pericallosal sulcus; s_postcentral = postcentral sulcus
    s_precentral_inf_part = inferior precentral sulcus
    s_precentral_sup_part = superior precentral sulcus; s_suborbital = suborbital sulcus
    s_subparietal = subparietal sulcus; s_temporal_inf = inferior temporal sulcus
    s_temporal_sup = superior temporal sulcus; s_temporal_transverse = transverse temporal sulcus
""")
_WORDS = _OURS | _AAL | _ASEG | _DESIKAN | _DESTRIEUX
_SIDED = (
    re.compile(r"(?P<tissue>ctx_|wm_)?(?P<side>lh|rh|left|right)_(?P<part>.+)"),
    re.compile(r"(?P<tissue>)(?P<part>.+)_(?P<side>l|r|lh|rh|left|right)"),
)
_NUMBERED = re.compile(r"(sphere|rhythm|drawn)_(\d+)")
_HEDGED = re.compile(r"(near )?(.*?)(\??)", re.DOTALL)


def _known(label: str) -> str | None:
    key = re.sub(r"[-_ ]", "_", label.casefold().replace("&", "_and_"))
    if numbered := _NUMBERED.fullmatch(label):
        return " ".join(numbered.groups())
    for pattern in _SIDED:
        if (found := pattern.fullmatch(key)) and found["part"] in _WORDS:
            words = f"{'left' if found['side'][0] == 'l' else 'right'} {_WORDS[found['part']]}"
            return f"white matter under the {words}" if found["tissue"] == "wm_" else words
    # Without a side, a name such as "Frontal" or "Unknown" is the user's own.
    return None if "_" not in key and key != "csf" else _WORDS.get(key)


@cache
def in_words(name: str | None) -> str:
    """Of AAL's labels, FreeSurfer's and our own regions. Any other name is left as it is.

    A place may be "near" its label, and a doubtful one ends in "?". Both are kept.
    """
    hedged = _HEDGED.fullmatch(name or "")
    assert hedged is not None
    near, label, doubt = hedged.groups("")
    words = _known(label)
    return f"{near and 'near the '}{words}{doubt}" if words else name or ""


def row_names(regions: Iterable[str], overlapping: Collection[str]) -> list[str]:
    """For a table, in which a region that overlaps others stands in brackets."""
    return [f"({in_words(name)})" if name in overlapping else in_words(name) for name in regions]
