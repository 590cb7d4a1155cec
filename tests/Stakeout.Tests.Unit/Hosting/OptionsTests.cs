using Microsoft.Extensions.Configuration;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;

namespace Stakeout.Tests.Hosting;

/// <summary>Stakeout's settings as the options pattern shows them.</summary>
public sealed class OptionsTests : IAsyncDisposable
{
    private readonly TestApp _app = new();

    public ValueTask DisposeAsync() => _app.DisposeAsync();

    [Fact]
    public async Task IOptions_shows_each_source_of_settings()
    {
        _app.With("Stakeout:MaxPayloadChars=7 MONGO_DB=runs");

        await _app.StartAsync(stakeout => stakeout.Configure(options => options.SampleRate = 0.5));

        var options = _app.Get<IOptions<StakeoutOptions>>().Value;
        Assert.Equal(7, options.MaxPayloadChars);
        Assert.Equal("runs", options.MongoDatabase);
        Assert.Equal(0.5, options.SampleRate);
        Assert.Equal("shop", options.ServiceName);
    }

    [Fact]
    public async Task IOptionsMonitor_shows_the_settings_in_force()
    {
        await _app.With("Stakeout:MaxPayloadChars=7").StartAsync();

        Assert.Equal(7, _app.Get<IOptionsMonitor<StakeoutOptions>>().CurrentValue.MaxPayloadChars);
    }

    [Fact]
    public async Task IOptionsSnapshot_does_not_show_a_change_that_the_monitor_never_saw()
    {
        await _app.With("Stakeout:MaxPayloadChars=7").StartAsync();

        _app.Get<IConfiguration>()["Stakeout:MaxPayloadChars"] = "8";

        using var scope = _app.Services.CreateScope();
        Assert.Equal(7, scope.ServiceProvider.GetRequiredService<IOptionsSnapshot<StakeoutOptions>>().Value.MaxPayloadChars);
    }

    [Fact]
    public async Task Changing_the_options_that_are_shown_does_not_change_the_monitor()
    {
        await _app.With("Stakeout:CapturePayloads=false").StartAsync();

        _app.Get<IOptions<StakeoutOptions>>().Value.CapturePayloads = true;

        using var run = _app.Get<StakeoutMonitor>().StartRun("run");
        Assert.False(run.Live.CapturesContent);
    }

    [Fact]
    public void Code_wins_although_it_was_registered_before_Stakeout()
    {
        var configuration = new ConfigurationBuilder().AddInMemoryCollection([new("OTEL_SERVICE_NAME", "variable")]).Build();
        var services = new ServiceCollection().AddSingleton<IConfiguration>(configuration);
        services.Configure<StakeoutOptions>(options => options.ServiceName = "code");
        services.AddStakeout();

        using var provider = services.BuildServiceProvider();

        Assert.Equal("code", provider.GetRequiredService<IOptions<StakeoutOptions>>().Value.ServiceName);
    }

    [Fact]
    public async Task PostConfigure_has_the_last_word()
    {
        await _app.StartAsync(stakeout =>
        {
            stakeout.Services.PostConfigure<StakeoutOptions>(options => options.MaxPayloadChars *= 2);
            stakeout.Configure(options => options.MaxPayloadChars = 4);
        });

        Assert.Equal(8, _app.Get<IOptions<StakeoutOptions>>().Value.MaxPayloadChars);
    }

    [Fact]
    public async Task Options_of_another_name_are_the_apps_own()
    {
        await _app.With("Stakeout:MaxPayloadChars=7")
            .StartAsync(stakeout => stakeout.Services.Configure<StakeoutOptions>("other", options => options.SampleRate = 9));

        var other = _app.Get<IOptionsMonitor<StakeoutOptions>>().Get("other");

        Assert.Equal(9, other.SampleRate);
        Assert.Equal(new StakeoutOptions().MaxPayloadChars, other.MaxPayloadChars);
    }

    [Theory]
    [InlineData(AppKind.Host)]
    [InlineData(AppKind.ServiceCollection)]
    [InlineData(AppKind.Create)]
    public async Task The_apps_validator_stops_the_start(AppKind kind)
    {
        var error = await Assert.ThrowsAsync<OptionsValidationException>(() => _app.StartAsync(kind, RequireRetention));

        Assert.Equal(["Runs must expire."], error.Failures);
    }

    [Fact]
    public async Task The_apps_validator_sees_what_configuration_set()
    {
        await _app.With("Stakeout:Retention=30.00:00:00").StartAsync(RequireRetention);

        Assert.Equal(["sqlite"], _app.SinkNames);
    }

    [Fact]
    public async Task The_apps_failures_follow_Stakeouts_own_in_one_exception()
    {
        _app.With("Stakeout:SampleRate=2");

        var error = await Assert.ThrowsAsync<OptionsValidationException>(() => _app.StartAsync(RequireRetention));

        Assert.Equal("Stakeout", error.OptionsName);
        Assert.Equal(["SampleRate is 2. Set it from 0 to 1.", "Runs must expire."], error.Failures);
    }

    [Fact]
    public async Task A_disabled_Stakeout_ignores_wrong_settings_under_ValidateOnStart()
    {
        _app.With("STAKEOUT_DISABLED=true Stakeout:SampleRate=2 Stakeout:Typo=1");

        await _app.StartAsync(stakeout => stakeout.Services.AddOptions<StakeoutOptions>().ValidateOnStart());

        Assert.True(_app.Get<IOptions<StakeoutOptions>>().Value.Disabled);
    }

    [Fact]
    public async Task The_apps_validator_can_forbid_disabling()
    {
        _app.With("STAKEOUT_DISABLED=true");

        await Assert.ThrowsAsync<OptionsValidationException>(() =>
            _app.StartAsync(stakeout => stakeout.Services.AddOptions<StakeoutOptions>().Validate(options => !options.Disabled))
        );
    }

    private static void RequireRetention(StakeoutBuilder stakeout) =>
        stakeout.Services.AddOptions<StakeoutOptions>().Validate(options => options.Retention is not null, "Runs must expire.");
}
