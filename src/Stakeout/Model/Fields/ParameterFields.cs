namespace Stakeout.Model.Fields;

/// <summary>The fields of a call's sampling parameters, which are stored in the call's details.</summary>
internal static class ParameterFields
{
    public static readonly FieldTable<ModelParameters> Table = new();

    public static readonly Field<ModelParameters, double?> Temperature = Table.Add(
        parameters => parameters.Temperature,
        Redaction.None,
        attribute: Attr.Temperature
    );

    public static readonly Field<ModelParameters, double?> TopP = Table.Add(
        parameters => parameters.TopP,
        Redaction.None,
        attribute: Attr.TopP
    );

    public static readonly Field<ModelParameters, double?> TopK = Table.Add(
        parameters => parameters.TopK,
        Redaction.None,
        attribute: Attr.TopK
    );

    public static readonly Field<ModelParameters, long?> MaxTokens = Table.Add(
        parameters => parameters.MaxTokens,
        Redaction.None,
        attribute: Attr.MaxTokens
    );

    public static readonly Field<ModelParameters, long?> Seed = Table.Add(
        parameters => parameters.Seed,
        Redaction.None,
        attribute: Attr.Seed
    );

    public static readonly Field<ModelParameters, double?> FrequencyPenalty = Table.Add(
        parameters => parameters.FrequencyPenalty,
        Redaction.None,
        attribute: Attr.FrequencyPenalty
    );

    public static readonly Field<ModelParameters, double?> PresencePenalty = Table.Add(
        parameters => parameters.PresencePenalty,
        Redaction.None,
        attribute: Attr.PresencePenalty
    );

    public static readonly Field<ModelParameters, long?> ChoiceCount = Table.Add(
        parameters => parameters.ChoiceCount,
        Redaction.None,
        attribute: Attr.ChoiceCount
    );

    public static readonly Field<ModelParameters, IReadOnlyList<string>?> StopSequences = Table.Add(
        parameters => parameters.StopSequences,
        Redaction.Tags,
        attribute: Attr.StopSequences
    );

    public static ModelParameters Create<TSource>(ref TSource source)
        where TSource : struct, IFieldSource
    {
        return new ModelParameters
        {
            Temperature = source.Get(Temperature),
            TopP = source.Get(TopP),
            TopK = source.Get(TopK),
            MaxTokens = source.Get(MaxTokens),
            Seed = source.Get(Seed),
            FrequencyPenalty = source.Get(FrequencyPenalty),
            PresencePenalty = source.Get(PresencePenalty),
            ChoiceCount = source.Get(ChoiceCount),
            StopSequences = source.Get(StopSequences),
        };
    }
}
