from parlimit.results.wording import vector_text


def test_a_place_in_survey_coordinates_keeps_its_whole_units():
    assert vector_text([500004.7, 5000003.2, 12.345678], 4) == "(500005, 5000003, 12.35)"
