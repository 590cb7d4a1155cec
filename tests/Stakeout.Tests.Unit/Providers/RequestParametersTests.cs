using System.Text.Json;
using Stakeout.Providers;

namespace Stakeout.Tests.Providers;

public sealed class RequestParametersTests
{
    [Theory]
    [InlineData(nameof(ModelParameters.Temperature), "temperature")]
    [InlineData(nameof(ModelParameters.TopP), "top_p topP p")]
    [InlineData(nameof(ModelParameters.TopK), "top_k topK k")]
    [InlineData(nameof(ModelParameters.MaxTokens), "max_tokens max_completion_tokens max_output_tokens")]
    [InlineData(nameof(ModelParameters.MaxTokens), "maxTokens maxOutputTokens num_predict")]
    [InlineData(nameof(ModelParameters.Seed), "seed random_seed")]
    [InlineData(nameof(ModelParameters.FrequencyPenalty), "frequency_penalty frequencyPenalty")]
    [InlineData(nameof(ModelParameters.PresencePenalty), "presence_penalty presencePenalty")]
    [InlineData(nameof(ModelParameters.ChoiceCount), "n candidateCount candidate_count")]
    public void Each_spelling_sets_its_parameter(string parameter, string spellings)
    {
        var property = typeof(ModelParameters).GetProperty(parameter);

        Assert.All(spellings.Split(' '), name =>
            Assert.Equal("2", $"{property.GetValue(ReadParameters($$"""{"{{name}}":2}"""))}")
        );
    }

    [Fact]
    public void Only_the_first_stop_sequences_are_kept()
    {
        string[] sequences = [.. Enumerable.Range(0, 20).Select(number => $"stop {number}")];

        var parameters = ReadParameters(JsonSerializer.Serialize(new { stopSequences = sequences }));

        Assert.Equal(sequences[..16], parameters.StopSequences);
    }

    [Theory]
    [InlineData("""{"model":"m"}""")]
    [InlineData("""{"temperature":null}""")]
    [InlineData("""{"a_name_longer_than_that_of_any_parameter":1}""")]
    public void A_request_without_parameters_has_none(string json) => Assert.Null(ReadParameters(json));

    private static ModelParameters ReadParameters(string json) => RequestParameters.Read(JsonElement.Parse(json));
}
