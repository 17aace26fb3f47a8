// asv is written for Flot 0.8, and Debian has Flot 4.  This translates a plot's options.
(function ($) {
    "use strict";
    const plot = $.plot;

    $("<style>").appendTo("head").text(`
        .legendLayer .background { fill: white; fill-opacity: 0.85; }
        svg { overflow: visible !important; }
        .nav-list > li { overflow-x: clip !important; }
    `);

    // The results of a single commit make no line, and give an axis no length.
    function showSingleCommit(series, options) {
        const places = new Set(series.flatMap(line => line.data.map(point => point[0])));
        const [place] = places;
        if (places.size === 1 && Number.isFinite(place)) {
            Object.assign(options.xaxis, {min: place - 1, max: place + 1});
            $.extend(true, options, {series: {points: {show: true}}});
        }
    }

    // Flot 4 ignores an axis's min and max unless its automatic range is off.
    function fixRange(axis) {
        if (Number.isFinite(axis.min) && Number.isFinite(axis.max)) {
            axis.autoScale = "none";
        }
    }

    // Flot 4 draws a label as plain text, and those of a log scale are HTML.
    function plainLabels(axis) {
        const format = axis.tickFormatter;
        if (format) {
            axis.tickFormatter = (...given) =>
                String(format(...given)).replace(/10<sup>(.*?)<\/sup>/, "1e$1");
        }
    }

    // Each category's bars stand side by side.
    function groupBars(series, options) {
        const names = [...new Set(series.flatMap(line => line.data.map(point => point[0])))];
        const width = 0.7 / series.length;
        Object.assign(options.xaxis, {
            mode: null,
            min: -0.5,
            max: names.length - 0.5,
            ticks: names.map((name, place) => [place, name]),
            gridLines: false,
        });
        options.series.bars.barWidth = [width, true];
        return series.map((line, k) => ({
            ...line,
            data: line.data.map(([name, value]) =>
                [names.indexOf(name) + (k - (series.length - 1) / 2) * width, value]),
        }));
    }

    $.plot = Object.assign(function (element, series, given) {
        const options = $.extend(true, {xaxis: {timeBase: "milliseconds"}, yaxis: {}}, given);
        if (options.xaxis.mode === "categories" && options.series && options.series.bars) {
            series = groupBars(series, options);
        } else {
            showSingleCommit(series, options);
        }
        if (options.yaxis.min === 0 && !Number.isFinite(options.yaxis.max)) {
            const values = series.flatMap(line => line.data.map(point => point[1] || 0));
            options.yaxis.max = 1.2 * Math.max(0, ...values) || 1;
        }
        plainLabels(options.yaxis);
        fixRange(options.xaxis);
        fixRange(options.yaxis);
        return plot(element, series, options);
    }, plot);
})(jQuery);
