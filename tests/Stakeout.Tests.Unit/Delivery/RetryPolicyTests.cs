using Stakeout.Delivery;

namespace Stakeout.Tests.Delivery;

public sealed class RetryPolicyTests
{
    private static readonly TimeSpan MaxDelay = TimeSpan.FromSeconds(10);

    private readonly RetryPolicy _policy = new(MaxDelay, new Random(1));
    private readonly RecordRejectedException _rejection = new("bad record");
    private readonly SinkException _outage = new("down");
    private readonly FormatException _unexplained = new("who knows");

    [Fact]
    public void A_rejected_batch_is_split() => Assert.Equal(Verdict.Split, _policy.Failed(RecordBatchTests.Of(2), _rejection));

    [Fact]
    public void A_rejected_lone_record_is_set_aside() =>
        Assert.Equal(Verdict.SetAside, _policy.Failed(RecordBatchTests.Of(1), _rejection));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void An_outage_never_blames_the_records(int count)
    {
        var batch = RecordBatchTests.Of(count);

        Assert.All(FailWhileOthersSucceed(batch, _outage, times: 100), verdict => Assert.Equal(Verdict.Retry, verdict));
        Assert.Equal(0, batch.Failures);
    }

    [Fact]
    public void A_batch_is_split_at_its_third_unexplained_failure() =>
        Assert.Equal(
            [Verdict.Retry, Verdict.Retry, Verdict.Split],
            FailWhileOthersSucceed(RecordBatchTests.Of(2), _unexplained, times: 3)
        );

    [Fact]
    public void A_lone_record_is_set_aside_once_others_have_passed_it_thirty_times()
    {
        var verdicts = FailWhileOthersSucceed(RecordBatchTests.Of(1), _unexplained, times: 31);

        Assert.Equal([.. Enumerable.Repeat(Verdict.Retry, 30), Verdict.SetAside], verdicts);
    }

    [Fact]
    public void A_lone_record_is_never_blamed_while_nothing_gets_through()
    {
        var batch = RecordBatchTests.Of(1);
        _policy.Succeeded();

        var verdicts = Enumerable.Range(0, 100).Select(_ => _policy.Failed(batch, _unexplained)).ToList();

        Assert.All(verdicts, verdict => Assert.Equal(Verdict.Retry, verdict));
        Assert.Equal(0, batch.Strikes);
    }

    [Fact]
    public void Several_records_are_never_set_aside_together()
    {
        var batch = RecordBatchTests.Of(2);
        batch.Strikes = 100;

        Assert.Equal(Verdict.Retry, _policy.Failed(batch, _unexplained));
    }

    [Fact]
    public void Failures_in_a_row_are_counted_without_rejections()
    {
        _policy.Failed(RecordBatchTests.Of(1), _outage);
        _policy.Failed(RecordBatchTests.Of(1), _rejection);
        _policy.Failed(RecordBatchTests.Of(1), _unexplained);

        Assert.Equal(2, _policy.ConsecutiveFailures);
    }

    [Fact]
    public void A_success_ends_the_row_of_failures()
    {
        _policy.Failed(RecordBatchTests.Of(1), _outage);

        _policy.Succeeded();

        Assert.Equal(0, _policy.ConsecutiveFailures);
    }

    [Fact]
    public void The_delay_lies_between_half_and_all_of_a_ceiling_that_doubles_up_to_the_limit() =>
        Assert.All(Enumerable.Range(1, 100), failures =>
        {
            var ceiling = Math.Min(MaxDelay.TotalSeconds, 0.1 * Math.Pow(2, failures - 1));
            Assert.InRange(_policy.Delay(failures, retryAfter: null).TotalSeconds / ceiling, 0.5, 1);
        });

    [Theory]
    [InlineData(0, 0.0, 50)]
    [InlineData(1, 0.0, 50)]
    [InlineData(1, 0.5, 75)]
    [InlineData(3, 0.5, 300)]
    [InlineData(50, 0.5, 7500)]
    public void The_random_number_places_the_delay(int failures, double random, int milliseconds)
    {
        var policy = new RetryPolicy(MaxDelay, new FixedRandom(random));

        Assert.Equal(TimeSpan.FromMilliseconds(milliseconds), policy.Delay(failures, retryAfter: null));
    }

    [Fact]
    public void Delays_are_jittered() =>
        Assert.NotEqual(_policy.Delay(5, retryAfter: null), _policy.Delay(5, retryAfter: null));

    [Theory]
    [InlineData(42, 42)]
    [InlineData(3600, 300)]
    public void A_wait_that_the_destination_asks_for_is_honoured_up_to_five_minutes(int asked, int waited) =>
        Assert.Equal(TimeSpan.FromSeconds(waited), _policy.Delay(1, TimeSpan.FromSeconds(asked)));

    [Fact]
    public void A_short_wait_that_the_destination_asks_for_does_not_shorten_the_delay() =>
        Assert.InRange(_policy.Delay(50, TimeSpan.FromSeconds(1)), MaxDelay / 2, MaxDelay);

    private List<Verdict> FailWhileOthersSucceed(RecordBatch batch, Exception error, int times)
    {
        List<Verdict> verdicts = [];
        for (var time = 0; time < times; time++)
        {
            _policy.Succeeded();
            verdicts.Add(_policy.Failed(batch, error));
        }

        return verdicts;
    }

    private sealed class FixedRandom(double value) : Random
    {
        public override double NextDouble() => value;
    }
}
