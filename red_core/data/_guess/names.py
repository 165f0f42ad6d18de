"""What a column's name suggests. No guess rests on a name alone."""

import re
from enum import IntEnum
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_PREDICTED = _set("pred preds predict predicted prediction predictions hat yhat ypred predlabel scored guess")
_PROBABILITY = _set(
    "prob probs proba probas probability probabilities softmax sigmoid posterior confidence confidences conf "
    "distribution logprob logprobs phat yprob yproba propensity mcp msp"
)
_CONFIDENCE = _set("confidence conf certainty max top mcp msp")
_LOGIT = _set("logit logits logodds odds decision")
_SCORE = _set("score scores output outputs out p pr vote votes oof")
_MODEL = _set("model xgb xgboost lgb lgbm lightgbm catboost gbm glm rf svm mlp nn knn lr logreg ensemble")
_WHICH_MODEL = _set(
    "model models classifier clf algorithm algo estimator learner method system llm architecture arch "
    "checkpoint wflow workflow config"
)
_GRADE = _set(
    "rank decile quintile quantile percentile ventile band tier bucket bin segment priority odds points"
)
_TRUTH = _set("true truth actual actuals gold gt groundtruth ytrue ytest")
_WEAK_TRUTH = _set("obs observed reference ref expected real ground original correct")
_LABEL = _set("label labels target targets y class classes outcome")
_FILLER = _set(
    "test val valid train id idx index name names num value values encoded int str text answer category"
)
_TOPIC = _set(
    "answer category response result species variety diagnosis sentiment intent topic emotion digit status "
    "churn churned exited fraud default defaulted survived spam bad attrition purchase purchased approved "
    "income quality"
)
_ID = _set("id ids uuid guid key identifier filename filepath file path url rowid rowindex")
_TIME = _set(
    "time timestamp timestamps datetime date ts dt epoch unix unixtime year yr season quarter month week day "
    "period step timestep yyyymm yyyymmdd yearmonth fecha datum jahr"
)
_ABOUT_TIME = _set(
    "event prediction predicted scored scoring request log transaction order observation snapshot fiscal "
    "calendar survey data unix utc iso s ms sec seconds id key index idx no num number stamp"
)
_DATE_OF_THE_CASE = _set(
    "birth birthday birthdate dob born death signup sign registered registration joined join since hired "
    "hire enrolled enrolment enrollment expiry expires expiration due deadline maturity renewal last first "
    "previous prev next earliest opened open founded built manufactured manufacture release released "
    "launch installed account member membership customer"
)
_PERSON = _set("patient subject subj participant speaker writer signer volunteer respondent person mrn")
_ENTITY = _set(
    "customer cust client user username member account household student employee author annotator driver "
    "session visit encounter conversation dialogue thread document doc video clip recording image img slide "
    "scan study specimen lesion animal molecule file filename filepath path entity"
)
_NAMING = _set("id ids uuid key identifier no nr num number name code hash ref source")
_QUANTITY = _set("size length len count depth width height total amount price age duration")
_ATTRIBUTE = _QUANTITY | _set(
    "income salary balance cost score rate weight hours days months years type category class status level "
    "group grade region state country nationality province county city language education occupation job "
    "industry sector department brand genre colour color reason channel"
)
_TEXT = _set("text sentence review comment message tweet prompt question query utterance title word content")
_GENERATED = _set("response output completion generation generated reasoning rationale explanation raw error")
_INDEX = re.compile(
    r"unnamed: \d+|index|idx|level_\d|row ?_?(names?|ids?|number|num|no)?|\.row|inst#|#|__index_level_\d__"
)
_BOOKKEEPING = re.compile(
    r"resample|(cv|k|cross_?validation)?[ _]?fold([ _]?(id|index|number|assignment))?|\.config|\.iter"
    r"|threshold"
    r"|positive_class|prediction_status|(sample|row|case)_weights?|_?warn_?|_dataobs_"
    r"|red_(score|variance|flagged|diagnosis|check|reason|source|evaluated|wrong|ood_score|adversarial_score"
    r"|predicted|confidence|row)"
)
_GLUED_PROBABILITY = re.compile(r"probability|(?<=[a-z]{3})proba?(?![a-z])")
_GLUED_STEMS = ("prob", "proba", "logit", "pred", "score")
"""The start of 'probwin', but of 'problem' too. The values must tell them apart."""

# The same words in other languages.
_FORMS = {
    "predicted": re.compile(r"pr[eé]di(c(c|h|ç)\w+|ksi|t[oae]?|ção|zione)|prédiction|previst[oa]|vorhersage"),
    "probability": re.compile(r"probabili(dad\w*|t[éeà]s?|tas)|wahrscheinlichkeit"),
    "confidence": re.compile(r"confian\w+|confidenza|konfidenz"),
    "class": re.compile(r"clase|classe|klasse|kelas|etiqueta"),
}


class LabelName(IntEnum):
    """How strongly a name says "true class"."""

    NONE = 0
    TOPIC = 1  # churn, species
    GENERIC = 2  # label, target, y
    EXPLICIT = 3  # y_true, actual


@lru_cache(maxsize=1 << 16)
def words(name: str) -> frozenset[str]:
    """'yPredict_2' has the words y, predict and 2."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name)
    if spss := re.match(r"\$[A-Z]{1,2}?([CP]?)-", name):  # $R-risk, and its confidence $RC-risk
        spaced = f"{'probability' if spss[1] else 'predicted'} {spaced[spss.end() :]}"
    spaced = _GLUED_PROBABILITY.sub(r" \g<0> ", spaced.casefold())
    found = re.findall(r"[^\W\d_]+|\d+", spaced)
    return frozenset(
        next((plain for plain, forms in _FORMS.items() if forms.fullmatch(word)), word) for word in found
    )


def label_name(name: str) -> LabelName:
    found = words(name)
    if says_predicted(name) or found & _PROBABILITY or says_correctness(name):
        return LabelName.NONE
    if found & _TRUTH or (found & _WEAK_TRUTH and found <= _WEAK_TRUTH | _LABEL | _FILLER):
        return LabelName.EXPLICIT
    if found & _LABEL and found <= _LABEL | _FILLER:
        return LabelName.GENERIC
    return LabelName.TOPIC if found & (_LABEL | _TOPIC) else LabelName.NONE


def says_predicted(name: str) -> bool:
    found = words(name)
    if found in ({"top", "1"}, {"em", "classification"}):
        return True
    return bool(found & _PREDICTED or (found & {"model", "llm", "top"} and found & (_LABEL | {"answer"})))


def may_say_predicted(name: str) -> bool:
    """Tools use these names for the truth and for the prediction alike."""
    return words(name) <= _set("label class response output result decision classification")


def says_correctness(name: str) -> bool:
    found = words(name)
    verdicts = _set("correct incorrect wrong error errors err hit miss match misclassified mistake accurate")
    return bool(found & verdicts) and found <= verdicts | _PREDICTED | _set("is was flag model")


def says_loss(name: str) -> bool:
    return says_correctness(name) or bool(words(name) & _set("loss logloss nll residual resid brier error"))


def says_spread(name: str) -> bool:
    return bool(words(name) & _set("std sd var variance lower upper entropy uncertainty"))


def says_probability(name: str) -> bool:
    return bool(words(name) & _PROBABILITY)


def says_of_true_class(name: str) -> bool:
    """As 'true_class_prob' does. But 'prob_True' is the probability of the class True."""
    return bool(words(name) & (_TRUTH | {"correct"})) and not name.endswith(("True", "TRUE"))


def says_confidence(name: str) -> bool:
    return bool(words(name) & _CONFIDENCE)


def says_logit(name: str) -> bool:
    found = words(name)
    return bool(found & _LOGIT) or found == {"margin"} or {"raw", "prediction"} <= found


def output_strength(name: str) -> int:
    """3 for 'prob' or 'logit', 2 for a bare 'score' or 'p_1', 1 for 'fraud_score' or 'xgb', and else 0."""
    found = words(name)
    if found & (_PROBABILITY | _PREDICTED) or found & {"logit", "logits"}:
        return 3
    if says_logit(name) or (
        found & _SCORE and all(w in _SCORE | _MODEL | _LABEL or w.isdigit() for w in found)
    ):
        return 2
    is_glued = any(word.startswith(_GLUED_STEMS) for word in found)
    return int(is_glued or bool(found & (_SCORE | _MODEL | {"risk", "likelihood", "certainty", "chance"})))


def glued_cuts(name: str) -> set[int]:
    """Where the class could start in a name such as 'probwin'."""
    return {len(stem) for stem in _GLUED_STEMS if name.casefold().startswith(stem)}


def says_model(name: str) -> bool:
    """Of a column that tells which classifier a row is from."""
    found = words(name)
    return bool(found & _WHICH_MODEL) and found <= _WHICH_MODEL | _NAMING | {"type", "version", "variant"}


def may_say_model(name: str) -> bool:
    return words(name) <= _set("run version experiment trial variant setting name id")


def says_grade_of_score(name: str) -> bool:
    """As 'risk_band' and 'decile' do."""
    return bool(words(name) & _GRADE) or output_strength(name) > 0


def says_id(name: str) -> bool:
    """But 'file_size' and 'url_length' are quantities."""
    found = words(name)
    is_quantity = bool(found & _QUANTITY) and not found & {"id", "ids"}
    return (bool(found & _ID) and not is_quantity) or found == {"row", "index"}


def says_person(name: str) -> bool:
    """As 'Patient' and 'speaker_no' do, and 'patient_age' does not."""
    return bool(words(name) & _PERSON) and words(name) <= _PERSON | _NAMING


def says_entity(name: str) -> bool:
    found = words(name)
    return found == {"id"} or (bool(found & _ENTITY) and found <= _ENTITY | _PERSON | _NAMING)


def says_attribute(name: str) -> bool:
    """An ordinary quantity or category, however many values it has."""
    return bool(words(name) & _ATTRIBUTE) and words(name) != {"group", "id"}


def says_text(name: str) -> bool:
    return bool(words(name) & _TEXT) and not words(name) & _ATTRIBUTE


def says_generated(name: str) -> bool:
    """What a model wrote, as opposed to what it was given."""
    return (bool(words(name) & _GENERATED) and not says_text(name)) or says_predicted(name)


def says_time(name: str) -> bool:
    return bool(words(name) & (_TIME | {"at", "created", "updated"}))


def says_moment(name: str) -> bool:
    """As 'order_date' and 'scored_at' do, and 'response_time' does not."""
    return bool(words(name) & {"date", "at", "created", "updated"}) or says_only_time(name)


def says_only_time(name: str) -> bool:
    """As 'year' and 'event_time' do, and 'year_built' and 'response_time' do not."""
    counts_time = _TIME | {"elapsed", "uptime"}
    return bool(words(name) & counts_time) and words(name) <= counts_time | _ABOUT_TIME | {"of"}


def says_date_of_the_case(name: str) -> bool:
    """Such as a birthday: it describes the case, and is not when the prediction was made."""
    return bool(words(name) & _DATE_OF_THE_CASE)


def may_say_id(name: str) -> bool:
    return bool(words(name) & _set("row index idx sample no nr number num record case"))


def says_index(name: str) -> bool:
    return bool(_INDEX.fullmatch(name.casefold()))


def says_bookkeeping(name: str) -> bool:
    return bool(_BOOKKEEPING.fullmatch(name.casefold()))
