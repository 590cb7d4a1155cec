using System.Text;
using Microsoft.Extensions.Options;
using Microsoft.Extensions.Time.Testing;
using static Stakeout.Tests.Pricing.Money;

namespace Stakeout.Tests.Pricing;

/// <summary>From a provider's answer to the cost that a monitor records. The other classes here need no monitor.</summary>
public sealed class MonitorCostTests
{
    private const string AzureDeployment = "https://x.openai.azure.com/openai/deployments/prod/chat/completions";
    private const string PriceList = """
        [{"id":"openai","api_pattern":"https://api\\.openai\\.com","models":[
          {"id":"é","match":{"or":[{"starts_with":"GPT-4o"}]},"prices":[{"prices":{"input_mtok":1}},
            {"constraint":{"start_date":"2020-01-01"},"prices":{"output_mtok":10,
              "input_mtok":{"base":2,"tiers":[{"start":1000,"price":4}]}}},
            {"constraint":{"start_date":"2999-01-01"},"prices":{"input_mtok":99}}]}]}]
        """;

    [Theory]
    [InlineData(
        """{"input_tokens":5,"cache_read_input_tokens":128955,"cache_creation_input_tokens":1253,"output_tokens":100}""",
        130_213,
        "0.04490025"
    )]
    [InlineData(
        """
            {"input_tokens":0,"output_tokens":0,
             "cache_creation_input_tokens":3000,"cache_creation":{"ephemeral_1h_input_tokens":1000}}
            """,
        3000,
        "0.0135"
    )]
    [InlineData("""{"input_tokens":200000,"output_tokens":1000}""", 200_000, "0.615")]
    [InlineData("""{"input_tokens":1,"cache_read_input_tokens":200000,"output_tokens":1000}""", 200_001, "0.142506")]
    [InlineData("""{"input_tokens":0,"output_tokens":0,"server_tool_use":{"web_search_requests":2}}""", 0, "0.02")]
    [InlineData(
        """
            {"input_tokens":1000,"output_tokens":0,"iterations":[
              {"type":"message","input_tokens":1000},
              {"type":"advisor_message","model":"claude-haiku-4-5","input_tokens":2000,"output_tokens":0}]}
            """,
        3000,
        "0.005"
    )]
    public async Task Each_kind_of_token_has_its_own_price(string usage, long input, string cost)
    {
        var answer = $$"""{"model":"claude-sonnet-4-5-20250929","usage":{{usage}}}""";

        var step = await Wire.RecordAsync("https://api.anthropic.com/v1/messages", Wire.Prompt(), answer);

        Assert.Equal(input, step.ModelCall.Usage.InputTokens);
        Assert.Equal(cost, Digits(step.ModelCall.CostUsd));
    }

    [Fact]
    public async Task A_deployment_is_priced_by_the_responses_model() =>
        Assert.Equal(0.000075m, await DeploymentCostAsync(Wire.Answer(model: "gpt-4o-2024-08-06")));

    [Fact]
    public async Task A_deployment_whose_response_names_no_model_is_unpriced() =>
        Assert.Null(await DeploymentCostAsync(Wire.Answer(model: "")));

    [Fact]
    public async Task A_deployment_is_priced_by_its_alias()
    {
        var cost = await DeploymentCostAsync(Wire.Answer(model: ""), options => options.Prices.Aliases["prod"] = "gpt-4o-mini");

        Assert.Equal(0.0000045m, cost);
    }

    [Fact]
    public async Task A_deployment_is_priced_by_the_users_price()
    {
        var own = new ModelPrice { Input = 1, Output = 2 };

        var cost = await DeploymentCostAsync(Wire.Answer(model: "gpt-4o-2024-08-06"), options =>
            options.Prices.Models["GPT-4o"] = own
        );

        Assert.Equal(0.00002m, cost);
    }

    [Theory]
    [InlineData("\"cost\":0.5", "0.5")]
    [InlineData("\"cost\":{\"total_cost\":0.25}", "0.25")]
    [InlineData("\"cost_in_usd_ticks\":1724000", "0.0001724")]
    [InlineData("\"cost\":0.01,\"is_byok\":true,\"cost_details\":{\"upstream_inference_cost\":0.2}", "0.21")]
    [InlineData("\"cost\":-1", "0.000075")]
    public async Task A_cost_that_the_provider_reports_wins(string member, string expected)
    {
        var answer = Wire.Answer().Replace("\"usage\":{", $"\"usage\":{{{member},", StringComparison.Ordinal);

        Assert.Equal(Dollars(expected), await DeploymentCostAsync(answer));
    }

    [Fact]
    public async Task Thinking_is_priced_as_output()
    {
        var step = await Wire.RecordAsync(
            "https://generativelanguage.googleapis.com/v1beta/models/gemini-2.5-flash:generateContent",
            """{"contents":[]}""",
            """{"usageMetadata":{"promptTokenCount":0,"candidatesTokenCount":100,"thoughtsTokenCount":900}}"""
        );

        Assert.Equal(1000, step.ModelCall.Usage.OutputTokens);
        Assert.Equal(900, step.ModelCall.Usage.ReasoningTokens);
        Assert.Equal(0.0025m, step.ModelCall.CostUsd);
    }

    [Fact]
    public async Task A_call_is_priced_at_its_hour_of_the_day()
    {
        var night = new FakeTimeProvider(new DateTimeOffset(2026, 1, 1, 23, 0, 0, TimeSpan.Zero));

        var step = await Wire.RecordAsync(
            "https://api.deepseek.com/chat/completions",
            Wire.Prompt(),
            Wire.Answer(input: 1000, output: 0, model: "deepseek-chat"),
            options => options.TimeProvider = night
        );

        Assert.Equal(0.000135m, step.ModelCall.CostUsd);
    }

    [Fact]
    public async Task A_run_counts_the_calls_that_it_could_not_price()
    {
        await using var rig = new Rig();

        await rig.Monitor.RunAsync("run", async () =>
        {
            await rig.CallAsync();
            await rig.CallAsync(response: Wire.Answer(model: "unheard-of"));
            await rig.CallAsync(response: Wire.Events(Wire.Delta("no usage"), "[DONE]"));
        });

        Assert.Equal(
            new()
            {
                InputTokens = 20,
                OutputTokens = 10,
                CostUsd = 0.000075m,
                ModelCalls = 3,
                UnpricedCalls = 2,
            },
            (await rig.RunAsync()).Run.Totals
        );
    }

    [Theory]
    [InlineData("utf-8", 1000, "0.00205")]
    [InlineData("utf-16", 1001, "0.004054")]
    public async Task A_genai_prices_file_comes_before_the_built_in_table(string encoding, int input, string expected)
    {
        using var folder = new TempFolder();
        var path = folder.File("prices.json");
        await File.WriteAllTextAsync(path, PriceList, Encoding.GetEncoding(encoding));

        var step = await Wire.RecordAsync(Wire.ChatUrl, Wire.Prompt(), Wire.Answer(input: input), options =>
            options.Prices.File = path
        );

        Assert.Equal(Dollars(expected), step.ModelCall.CostUsd);
    }

    [Theory]
    [InlineData("\"input_mtok\":1}", "\"input_mtok\":-1}", "Model 'é': input_mtok is not a number")]
    [InlineData("\"output_mtok\":10", "\"output_mtok\" 10", "Line 3 is not valid JSON")]
    public void A_broken_price_file_stops_the_start_with_the_cause(string good, string bad, string expected)
    {
        using var folder = new TempFolder();
        var path = folder.File("prices.json");
        File.WriteAllText(path, PriceList.Replace(good, bad, StringComparison.Ordinal));

        var error = Assert.Throws<OptionsValidationException>(() =>
            StakeoutMonitor.Create(stakeout => stakeout.Configure(options => options.Prices.File = path))
        );

        Assert.Contains(expected, error.Message);
    }

    private static async Task<decimal?> DeploymentCostAsync(string response, Action<StakeoutOptions> configure = null)
    {
        var step = await Wire.RecordAsync(AzureDeployment, """{"messages":[]}""", response, configure);
        return step.ModelCall.CostUsd;
    }
}
