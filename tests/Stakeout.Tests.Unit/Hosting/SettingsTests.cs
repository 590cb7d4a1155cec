using Microsoft.Extensions.Options;

namespace Stakeout.Tests.Hosting;

public sealed class SettingsTests : IAsyncDisposable
{
    private readonly TestApp _app = new();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Theory]
    [InlineData("STAKEOUT_BACKEND=sqlite,redis", "'redis'. Use sqlite, postgres, mongodb or otlp")]
    [InlineData("STAKEOUT_DISABLED=maybe", "STAKEOUT_DISABLED is 'maybe'. Use true or false")]
    [InlineData("STAKEOUT_DB=:memory:", "takes the path of a file")]
    [InlineData("Stakeout:MaxPayloadChar=5", "The nearest is Stakeout:MaxPayloadChars")]
    [InlineData("Stakeout:MaxPayloadChars=-5", "MaxPayloadChars is -5. Set it from 1")]
    [InlineData("Stakeout:MaxBodyBytes=1MB", "Use a whole number up to 2147483647")]
    [InlineData("Stakeout:ShutdownTimeout=5", "such as 00:00:05")]
    [InlineData("Stakeout:SampleRate=0,5", "with a decimal point")]
    [InlineData("Stakeout:Prices:Models:m:Input=-1", "Prices:Models:m:Input is -1")]
    [InlineData("Stakeout:Prices:Models:m:CacheRead=1", "Prices:Models:m needs both Input and Output")]
    [InlineData("Stakeout:Prices:Models:m:Inptu=1", "A price has no such rate. Use Input, Output")]
    [InlineData("Stakeout:Prices:Models:m:LongContextAbove=5", "has only one of LongContext and LongContextAbove")]
    [InlineData("Stakeout:RetentionRules:0:Name=a", "RetentionRules:0 says nothing")]
    [InlineData("Stakeout:RetentionRules:0:Retention=1.00:00:00", "RetentionRules:0 chooses no runs")]
    [InlineData("Stakeout:RetentionRules:0:Enviroment=a", "A rule has only Environment")]
    [InlineData("Stakeout:RetentionRules:0:Status=broken", "Use completed, failed")]
    [InlineData("Stakeout:RetentionRules:Name=a", "as in RetentionRules:0:Environment")]
    [InlineData("Stakeout:ContentRetention=00:00:01", "ContentRetention is 00:00:01")]
    [InlineData("Stakeout:PostgresPartitionDays=0", "PostgresPartitionDays is 0")]
    [InlineData("Stakeout:Privacy:Mode=Some", "Use Full, Hashed or None")]
    [InlineData("Stakeout:Privacy:Mode=Hashed", "Privacy:HashKey is missing")]
    [InlineData("Stakeout:Privacy:RedactPatterns:0=(?=x)", "without lookarounds")]
    [InlineData("Stakeout:Privacy:RedactPaths:0=$..x", "which is not a path")]
    [InlineData("STAKEOUT_BACKEND=postgres DATABASE_URL=mysql://h", "POSTGRES_URI")]
    [InlineData("STAKEOUT_BACKEND=mongodb MONGO_URI=h:1", "MONGO_URI")]
    [InlineData("STAKEOUT_BACKEND=otlp OTEL_EXPORTER_OTLP_ENDPOINT=localhost:4317", "not an http or https URL")]
    [InlineData("STAKEOUT_BACKEND=otlp OTEL_EXPORTER_OTLP_PROTOCOL=http/json", "Use grpc or http/protobuf")]
    public async Task A_wrong_setting_stops_the_start_with_its_name_and_the_fix(string settings, string expected)
    {
        var error = await Assert.ThrowsAsync<OptionsValidationException>(() => _app.With(settings).StartAsync());

        Assert.Contains(expected, error.Message);
    }

    [Theory]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES=deployment.environment.name=eu,service.version=2.1", "eu 2.1")]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES=deployment.environment=eu,service.version=2.1 STAKEOUT_RELEASE=3", "eu 3")]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES=deployment.environment.name=eu Stakeout:Environment=us Stakeout:Release=4", "us 4")]
    public async Task The_environment_and_release_come_from_settings_before_resource_attributes(
        string settings,
        string expected
    )
    {
        var options = await OptionsAsync(settings);

        Assert.Equal(expected, $"{options.Environment} {options.Release}");
    }

    [Fact]
    public async Task By_default_the_environment_is_the_hosts_and_the_release_is_the_entry_assemblys()
    {
        var options = await OptionsAsync("Stakeout:ServiceName=shop");

        var entry = System.Diagnostics.FileVersionInfo.GetVersionInfo(System.Reflection.Assembly.GetEntryAssembly().Location);
        Assert.Equal("Production", options.Environment);
        Assert.Equal(entry.ProductVersion, options.Release);
    }

    [Fact]
    public async Task Retention_rules_keep_the_order_of_their_numbers()
    {
        var rules = ((int[])[10, 2]).Select(n =>
            $"Stakeout:RetentionRules:{n}:Name={n} Stakeout:RetentionRules:{n}:Retention=1.00:00:00"
        );

        var options = await OptionsAsync(string.Join(' ', rules));

        Assert.Equal(["2", "10"], options.RetentionRules.Select(rule => rule.Name));
    }

    [Fact]
    public async Task A_variable_wins_over_the_configuration_section()
    {
        var options = await OptionsAsync("Stakeout:ServiceName=section OTEL_SERVICE_NAME=variable");

        Assert.Equal("variable", options.ServiceName);
    }

    [Fact]
    public async Task The_apps_own_database_yields_to_the_configuration_section()
    {
        var options = await OptionsAsync("DATABASE_URL=postgresql://app Stakeout:PostgresUri=postgresql://runs");

        Assert.Equal("postgresql://runs", options.PostgresUri);
    }

    [Theory]
    [InlineData("", "shop")]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES=team=a,service.name=my%20shop", "my shop")]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES=service.name=", "shop")]
    [InlineData("OTEL_RESOURCE_ATTRIBUTES=service.name=resource OTEL_SERVICE_NAME=variable", "variable")]
    public async Task The_service_is_named_by_the_most_specific_source(string settings, string expected)
    {
        var options = await OptionsAsync(settings);

        Assert.Equal(expected, options.ServiceName);
    }

    [Fact]
    public async Task A_models_name_may_hold_colons()
    {
        var options = await OptionsAsync(
            "Stakeout:Prices:Models:llama3:8b:Input=100 Stakeout:Prices:Models:llama3:8b:Output=200"
        );

        Assert.Equal(new ModelPrice { Input = 100, Output = 200 }, options.Prices.Models["llama3:8b"]);
    }

    [Fact]
    public async Task A_price_may_have_a_tier_for_long_prompts()
    {
        const string Model = "Stakeout:Prices:Models:m";

        var options = await OptionsAsync(
            $"{Model}:Input=1 {Model}:Output=2 {Model}:LongContextAbove=9 "
                + $"{Model}:LongContext:Input=3 {Model}:LongContext:Output=4"
        );

        var expected = new ModelPrice
        {
            Input = 1,
            Output = 2,
            LongContextAbove = 9,
            LongContext = new() { Input = 3, Output = 4 },
        };
        Assert.Equal(expected, options.Prices.Models["m"]);
    }

    [Fact]
    public async Task An_alias_may_hold_colons()
    {
        var options = await OptionsAsync("Stakeout:Prices:Aliases:ours:latest=gpt-4o");

        Assert.Equal("gpt-4o", options.Prices.Aliases["ours:latest"]);
    }

    [Fact]
    public async Task A_list_keeps_the_order_of_its_items()
    {
        var options = await OptionsAsync("Stakeout:Privacy:RedactKeys:0=pin Stakeout:Privacy:RedactKeys:1=iban");

        Assert.Equal(["pin", "iban"], options.Privacy.RedactKeys);
    }

    [Fact]
    public async Task The_limits_of_a_budget_add_up_to_one_budget()
    {
        var options = await OptionsAsync(
            "Stakeout:Budget:MaxCostUsd=0.5 Stakeout:Budget:MaxTokens=7 Stakeout:Budget:MaxModelCalls=3"
        );

        var expected = new RunBudget
        {
            MaxCostUsd = 0.5m,
            MaxTokens = 7,
            MaxModelCalls = 3,
        };
        Assert.Equal(expected, options.Budget);
    }

    [Theory]
    [InlineData("SPAN_ONLY", true)]
    [InlineData("event_only", false)]
    public async Task Content_goes_on_the_hosts_spans_only_by_opt_in(string value, bool expected)
    {
        var options = await OptionsAsync($"OTEL_INSTRUMENTATION_GENAI_CAPTURE_MESSAGE_CONTENT={value}");

        Assert.Equal(expected, options.ContentOnHostSpans);
    }

    private async Task<StakeoutOptions> OptionsAsync(string settings)
    {
        await _app.With(settings).StartAsync(stakeout => stakeout.AddSink(new MemorySink()));
        return _app.Get<IOptions<StakeoutOptions>>().Value;
    }
}
